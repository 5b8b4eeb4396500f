"""Planners for scouts that have a chart: the textbook ones, and our own."""
