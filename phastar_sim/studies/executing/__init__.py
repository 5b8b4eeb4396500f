"""Turns a study's design into rows: in this process, in others, or on a cluster."""
