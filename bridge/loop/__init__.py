"""A plant under a controller, in this process or in another."""
