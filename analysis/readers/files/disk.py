"""Reads at an offset, and hashes of content. No memory map is used: its pages would count as resident."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from io import FileIO
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError

# Large enough to make Python's share negligible, small enough to stay in the processor's cache.
BLOCK_BYTES = 1 << 21


@contextmanager
def opened(path: Path) -> Iterator[FileIO]:
    """Open the file for this caller alone, so that threads share no file position."""
    try:
        file = path.open("rb", buffering=0)
    except FileNotFoundError:
        raise InputError(f"{path.name} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path.name} cannot be opened: {error.strerror}. Check the file.") from None
    with file:
        yield file


def read_at(file: FileIO, offset: int, size: int) -> NDArray[np.uint8]:
    buffer = np.empty(size, np.uint8)
    file.seek(offset)
    done = 0
    while done < size:
        if not (count := file.readinto(buffer.data[done:])):
            raise InputError(f"{Path(file.name).name} has shrunk since it was opened. Open it again.")
        done += count
    return buffer


def head(path: Path, size: int) -> bytes:
    """The first `size` bytes of the file."""
    with opened(path) as file:
        return file.read(size)


def content_hash(path: Path) -> str:
    """The file's SHA-256, which is remembered until the file changes."""
    with opened(path):
        status = path.stat()
    return _hash(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino))


@lru_cache(maxsize=256)
def _hash(path: Path, version: tuple[int, ...]) -> str:
    with opened(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
