"""Weather files, and the days of a study in them."""
