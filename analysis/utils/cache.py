"""The cache of the pipeline's stages. Deleting it loses nothing but time."""

import hashlib
import io
import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import diskcache
from diskcache.core import DBNAME, MODE_PICKLE

from analysis.utils import serialization

T = TypeVar("T")

DEFAULT_SIZE_LIMIT_BYTES = 2 << 30
# A cache that is full, locked or deleted under us must not fail an analysis.
_UNAVAILABLE = (OSError, sqlite3.Error, diskcache.Timeout)
# diskcache's defaults, a write-ahead log and a memory map, need memory that all of its users share.
_FOR_NETWORK_DRIVES = {"sqlite_journal_mode": "truncate", "sqlite_mmap_size": 0}


def make_key(*parts: Any) -> str:
    """A stable hash of JSON-ready parts."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


class _NoPickleDisk(diskcache.Disk):
    """diskcache unpickles by default, which would make write access to its folder code execution."""

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        return None if mode == MODE_PICKLE else super().fetch(mode, filename, value, read)


class StageCache:
    """Stage results on disk, shared between threads and processes; the oldest go first when it is full."""

    def __init__(self, folder: str | PathLike[str], size_limit_bytes: int = DEFAULT_SIZE_LIMIT_BYTES) -> None:
        self.folder = Path(folder)
        self.size_limit_bytes = size_limit_bytes
        self._cache: diskcache.Cache | None = None

    @contextmanager
    def _open(self) -> Iterator[diskcache.Cache]:
        """Connected per use: the folder may be deleted at any time, and no connection may cross a fork."""
        cache = self._cache
        if cache is None or not (self.folder / DBNAME).exists():
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            cache = self._cache = diskcache.Cache(
                self.folder, disk=_NoPickleDisk, size_limit=self.size_limit_bytes, **_FOR_NETWORK_DRIVES
            )
        try:
            with cache:
                yield cache
        except _UNAVAILABLE:
            self._cache = None
            raise

    def get_or_compute(
        self, key: str, recording_key: str, compute: Callable[[], T], classes: Iterable[type] = ()
    ) -> T:
        """The stored value, or else `compute()`, stored. `classes` are the dataclasses that it holds."""
        with suppress(*_UNAVAILABLE, *serialization.DAMAGED), self._open() as cache:
            stored = cache.get(key)
            if isinstance(stored, bytes):
                return serialization.read(io.BytesIO(stored), classes)
        value = compute()
        with suppress(*_UNAVAILABLE), self._open() as cache:
            cache.set(key, serialization.to_bytes(value), tag=recording_key)
        return value

    def evict(self, recording_key: str) -> None:
        """Remove all that was derived from the recording with this `Recording.key`."""
        with self._open() as cache:
            cache.evict(recording_key, retry=True)
