"""Objects that were split or replaced, where a step's tables cannot say how."""
