"""Who may travel where, and how fast: the same rules for a file and for a networkx graph."""
