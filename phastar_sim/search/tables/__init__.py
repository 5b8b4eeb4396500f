"""Distances from many sources to many targets."""
