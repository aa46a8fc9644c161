"""The one way in which kernels are compiled: without the GIL, and cached on disk.

Kernels work on numbers and arrays only. Where no folder can be written to, or numba has changed the private
classes that the cache builds on, they are compiled in each process.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Division by zero gives inf or NaN, as in NumPy.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """A function that Python calls, compiled on first use."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, ImportError, AttributeError, TypeError):
        from analysis.utils.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def inner(function: F) -> F:
    """A function that only kernels call. It is cached as part of them, and compiles faster."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(F, numba.njit(**options)(function))
