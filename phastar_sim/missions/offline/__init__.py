"""The offline optimum: the shortest walk that proves a path, for scouts who know the truth."""
