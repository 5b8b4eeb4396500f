"""`World`: the true graph, with its labels, its geography and its streets' attributes."""
