"""Sightings, the two kinds of known map, travel over them, and what they prove."""
