"""A study's folder: what it holds, and which of its rows still count."""
