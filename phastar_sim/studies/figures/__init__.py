"""A study's figures. Each draws on `ax`, or on a new figure as wide as a paper's column."""
