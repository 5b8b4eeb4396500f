"""Advice for real scouts: a controller that is fed by their reports, and not by a simulator."""
