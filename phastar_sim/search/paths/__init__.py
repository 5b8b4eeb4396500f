"""Shortest paths: A*, and the bidirectional searches NBS and DVCBS."""
