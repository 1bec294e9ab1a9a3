"""Running a study: commissioning its controller, the closed loop, and what is said of the run."""
