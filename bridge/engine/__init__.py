"""The engine's library, one run of it, and its variables."""
