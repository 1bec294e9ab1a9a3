"""Reading a building and the files that it refers to."""
