"""A file for each format. A reader of streets ends in a StreetMap, and one of cells in a World."""

import lazy_loader

# Some readers need libraries that are slow to import. __init__.pyi lists them all.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
