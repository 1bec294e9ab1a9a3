"""Carry a building from the version that it was written for to the engine's. Start at `upgrade`."""
