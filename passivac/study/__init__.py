"""A study and its inputs: settings, files, and the goals of each step."""
