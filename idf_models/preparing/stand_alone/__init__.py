"""For every plant: no outside program, and no file but our copies."""
