"""Where a file's streets run: their nodes' ids and positions, from tables or from drawn lines."""
