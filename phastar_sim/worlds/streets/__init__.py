"""The one step after every reader of streets: who may travel where, which way, and at what cost."""
