"""How much power a building can shed in one event, and at what discomfort."""
