"""Decisions made from a KnownMap alone: where next, by which edge, and who goes."""
