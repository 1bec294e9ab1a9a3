"""A study as a Gymnasium environment."""
