"""Whose fault it is when the engine refuses a building."""
