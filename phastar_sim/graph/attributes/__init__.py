"""The attributes of streets and nodes: tables of text, their headings, and the numbers in them."""
