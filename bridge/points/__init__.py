"""Sensors and actuators beside a plant's own: what a building offers, and reading and setting it."""
