"""What the engine says it made of a building."""
