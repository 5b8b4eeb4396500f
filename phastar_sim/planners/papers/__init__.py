"""PHA* and MAPHA* as published, and the other papers' searches driven through a window."""
