"""A building's objects, their schema, and how they refer to each other."""
