"""Each kind of plant with the building that is prepared for it."""
