"""Text into tables and numbers, for the readers of every format."""
