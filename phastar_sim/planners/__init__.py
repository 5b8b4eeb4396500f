"""Decisions made from knowledge alone: where next, by which edge, and who goes."""
