"""Changes to a world, as users give them or as they are drawn at random."""
