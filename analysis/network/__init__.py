"""The method of the source papers: a forecasting network gives segments and Lyapunov exponents.

`segmentation` runs it. For each source, `embedding` and `calibration` choose τ, D and the scale, which become
its `settings`. `sliding_window` then trains a `perceptron` on each window (or `marquardt` does), looks for a
border (or `acf` does) and takes the `exponent`, on the vectors of `simd`. `track_builder` gathers that into a
`track`, from which `rule` decides events and `segments` lists segments. `inspection` repeats one segment for
display.

The names in `__init__.pyi` load on first use, so that reading a stored Track does not import numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

VERSION = 2  # part of every cache key: raise it when results change
