"""The true world, and the part of it that has been seen."""
