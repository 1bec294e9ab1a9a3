"""The sensors and actuators of each way to condition a building."""
