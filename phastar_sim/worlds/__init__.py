"""Generators and file readers, all ending in a World."""
