"""For the plants that keep the building's HVAC: its thermostats, boxes and sizes."""
