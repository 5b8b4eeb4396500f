"""What proves a tree for many terminals: reductions, dual ascent, and branch and cut."""
