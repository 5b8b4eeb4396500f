"""Bounds on the answer. Planners steer, but only these decide what is proved."""
