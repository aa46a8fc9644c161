"""Numbers from environment variables."""

import math
import os

from analysis.errors import InputError


def int_from_env(name: str, default: int, lowest: int = 1) -> int:
    text = os.environ.get(name, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < lowest:
        raise InputError(f"{name} is {text!r}. Set it to a whole number from {lowest}, or unset it.")
    return int(text)


def size_from_env(name: str, default_bytes: int) -> int:
    """Read a size in GiB, and return it in bytes."""
    text = os.environ.get(name, "").strip()
    try:
        size_bytes = float(text) * 2**30 if text else default_bytes
    except ValueError:
        size_bytes = math.nan
    if not 0 <= size_bytes < math.inf:
        raise InputError(f"{name} is {text!r}. Set it to a number of GiB, such as 0.5 or 8, or unset it.")
    return int(size_bytes)
