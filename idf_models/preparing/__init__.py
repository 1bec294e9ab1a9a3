"""The edits that make a building ready for a plant."""
