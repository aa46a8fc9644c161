"""The method of the source papers: a forecasting network gives segments and Lyapunov exponents.

The names in `__init__.pyi` load on first use, so that reading a stored Track does not import numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

VERSION = 2  # part of every cache key: raise it when results change
