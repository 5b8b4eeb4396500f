"""Text into tables, for the readers of several formats."""
