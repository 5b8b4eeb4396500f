"""What the commands do. __init__.pyi lists the parts, each imported only when its command runs."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
