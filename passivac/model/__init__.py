"""The identified model as users see and store it."""
