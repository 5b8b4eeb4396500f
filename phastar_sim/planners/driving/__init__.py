"""Planners that get one vehicle to its goal, and tell its scouts where to look."""
