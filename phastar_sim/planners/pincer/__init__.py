"""Our planner for terrain that has no chart."""
