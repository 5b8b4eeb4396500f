"""The simulation: the only place where the true world is revealed to the team."""
