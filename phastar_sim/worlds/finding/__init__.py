"""Finds the streets that a report or a change names."""
