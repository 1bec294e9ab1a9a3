"""All that depends on the days and the step of a run."""
