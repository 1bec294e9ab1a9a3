"""What the workflows return, and opening it again."""
