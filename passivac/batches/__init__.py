"""Many studies: their grid, their plan, and each one as a job."""
