"""The forecasting network: segments and Lyapunov exponents.

Names load on first use, so that reading a stored Track does not import numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.network.embedding import resolve
    from analysis.network.inspection import Inspection, inspect
    from analysis.network.segmentation import segment, segment_series, warm_up
    from analysis.network.track import Status, Track

__all__ = [
    "VERSION",
    "Inspection",
    "Status",
    "Track",
    "inspect",
    "resolve",
    "segment",
    "segment_series",
    "warm_up",
]

VERSION = 2  # part of every cache key: raise it when results change

_MODULES = {
    "embedding": ("resolve",),
    "inspection": ("Inspection", "inspect"),
    "segmentation": ("segment", "segment_series", "warm_up"),
    "track": ("Status", "Track"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"analysis.network.{module}"), name)
    raise AttributeError(f"module 'analysis.network' has no attribute {name!r}")
