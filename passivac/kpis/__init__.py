"""The figures by which a run is judged."""
