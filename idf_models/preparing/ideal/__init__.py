"""For the ideal plant: the envelope alone, with one supply a zone."""
