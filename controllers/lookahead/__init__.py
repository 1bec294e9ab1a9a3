"""The paper's hierarchy under a slow planner, for caps that last hours."""
