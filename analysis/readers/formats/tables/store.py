"""Where a table's parsed numbers are kept: in memory, in a nameless temporary file, or in a cache folder."""

import io
import json
import os
import tempfile
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from analysis.readers.files.binary import ByteReader
from analysis.utils.files import atomic_write


@dataclass
class ParsedTable:
    """What parsing found besides the numbers, as plain values that can be kept as JSON."""

    n_samples: int = 0
    labels: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


Parse = Callable[[IO[bytes]], ParsedTable]


def in_memory(parse: Parse) -> tuple[ParsedTable, ByteReader]:
    out = io.BytesIO()
    parsed = parse(out)
    data = np.frombuffer(out.getbuffer(), np.uint8)
    return parsed, lambda offset, size: data[offset : offset + size]


def in_temporary_file(parse: Parse) -> tuple[ParsedTable, ByteReader]:
    """The file has no name, so no sample outlives the process even if that is killed."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    read = _byte_reader(file)
    parsed = parse(file)
    file.flush()
    return parsed, read


def in_cache(parse: Parse, folder: Path, content_key: str, layout_key: str) -> tuple[ParsedTable, ByteReader]:
    """Parse into a file in `folder`, unless it is already there.

    The file holds the numbers, then `ParsedTable` as JSON, then the length of the numbers in 8 bytes. It
    stays open, so the cache can be emptied at any time. A copy parsed with other options is removed.
    """
    path = folder / f"{content_key[:32]}-{layout_key[:16]}.table"
    if cached := _cached(path):
        return cached
    with suppress(FileNotFoundError, PermissionError):  # emptied meanwhile, or in use on Windows
        folder.mkdir(parents=True, exist_ok=True)
        for older in set(folder.glob(f"{content_key[:32]}-*.table")) - {path}:
            older.unlink()
        with atomic_write(path) as file:
            parsed = parse(file)
            length = file.tell()
            file.write(json.dumps(asdict(parsed)).encode() + length.to_bytes(8, "little"))
    return _cached(path) or in_temporary_file(parse)


def _cached(path: Path) -> tuple[ParsedTable, ByteReader] | None:
    try:
        file = path.open("rb")
        read = _byte_reader(file)
        file.seek(-8, os.SEEK_END)
        file.seek(int.from_bytes(file.read(8), "little"))
        return ParsedTable(**json.loads(file.read(1 << 22)[:-8])), read
    except (OSError, ValueError, TypeError, OverflowError):
        return None


def _byte_reader(file: IO[bytes]) -> ByteReader:
    """Reads from a file, which is closed once nothing can read from it any more."""
    lock = threading.Lock()

    def read(offset: int, size: int) -> NDArray[np.uint8]:
        if hasattr(os, "pread") and size < 1 << 30:  # unlike a seek, safe in a forked process too
            return np.frombuffer(os.pread(file.fileno(), size, offset), np.uint8)
        with lock:
            file.seek(offset)
            return np.frombuffer(file.read(size), np.uint8)

    weakref.finalize(read, file.close)
    return read
