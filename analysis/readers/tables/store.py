"""Where a table's parsed numbers are kept: in memory, in a nameless temporary file, or in a cache folder."""

import io
import json
import os
import tempfile
import threading
import weakref
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from analysis.files import replacing
from analysis.readers.flat import Bytes, file_bytes
from analysis.readers.tables.columns import Parsed

Parse = Callable[[IO[bytes]], Parsed]


def in_memory(parse: Parse) -> tuple[Parsed, Bytes]:
    out = io.BytesIO()
    parsed = parse(out)
    data = np.frombuffer(out.getbuffer(), np.uint8)
    return parsed, lambda offset, size: data[offset : offset + size]


def in_temporary_file(parse: Parse) -> tuple[Parsed, Bytes]:
    """The file has no name, so no sample outlives the process even if that is killed."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    lock = threading.Lock()

    def read(offset: int, size: int) -> NDArray[np.uint8]:
        if hasattr(os, "pread") and size < 1 << 30:  # unlike a seek, safe in a forked process too
            return np.frombuffer(os.pread(file.fileno(), size, offset), np.uint8)
        with lock:
            file.seek(offset)
            return np.frombuffer(file.read(size), np.uint8)

    weakref.finalize(read, file.close)
    parsed = parse(file)
    file.flush()
    return parsed, read


def in_cache(parse: Parse, path: Path) -> tuple[Parsed, Bytes]:
    """The file holds the numbers, then `Parsed` as JSON, then the length of the numbers in 8 bytes."""
    if (parsed := _cached(path)) is None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            parsed = parse(file)
            length = file.tell()
            file.write(json.dumps(asdict(parsed)).encode() + length.to_bytes(8, "little"))
    return parsed, file_bytes(path)


def _cached(path: Path) -> Parsed | None:
    try:
        with path.open("rb") as file:
            file.seek(-8, os.SEEK_END)
            file.seek(int.from_bytes(file.read(8), "little"))
            return Parsed(**json.loads(file.read(1 << 22)[:-8]))
    except (OSError, ValueError, TypeError, OverflowError):
        return None
