"""The static problem, the controllers and their design. Arrays in, arrays out."""
