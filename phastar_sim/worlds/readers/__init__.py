"""One file for each format, all ending in a World."""
