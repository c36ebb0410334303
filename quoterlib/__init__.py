"""The quoter model of social information flow, and exact match-length estimators for text.

The names in `__init__.pyi`, and those of `quoterlib.theory`, are the public interface. Each is imported
on first use, so that a workflow job or `quoter --help` pays only for what it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")
