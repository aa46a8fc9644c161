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


def make_key(*parts: object) -> str:
    """A stable hash of JSON-ready parts."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


class _NoPickleDisk(diskcache.Disk):
    """diskcache unpickles by default, which would make write access to its folder code execution."""

    def fetch(self, mode: int, filename: str, value: Any, read: bool) -> Any:
        return None if mode == MODE_PICKLE else super().fetch(mode, filename, value, read)


class StageCache:
    """A folder that keeps each stage of an analysis, so that `detect` repeats only what has changed.

    Threads and processes may share it. Deleting the folder loses nothing but time.

    Parameters
    ----------
    folder : str or path-like
        Where to keep the stages. It is made on first use, readable only by you.
    size_limit_bytes : int, default 2 GiB
        The size above which the oldest entries are removed.

    Examples
    --------
    >>> recording, cache = ictoscope.simulate_eeg(90, 100), ictoscope.StageCache("stages")
    >>> first = ictoscope.detect(recording, cache=cache)
    >>> ictoscope.detect(recording, cache=cache).events == first.events  # read from the folder
    True
    """

    def __init__(self, folder: str | PathLike[str], size_limit_bytes: int = DEFAULT_SIZE_LIMIT_BYTES) -> None:
        self.folder = Path(folder)
        self.size_limit_bytes = size_limit_bytes
        self._cache: diskcache.Cache | None = None

    @contextmanager
    def _open(self) -> Iterator[diskcache.Cache]:
        """Connect for one use, since the folder may be deleted and no connection may cross a fork."""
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
        """Return a stored value, or else compute and store it. A cache that is unavailable is passed over.

        Parameters
        ----------
        key : str
            A hash of everything that decides the value.
        recording_key : str
            The `Recording.key` under which `evict` removes the value.
        compute : callable
            Computes the value: a tree of dataclasses, tuples, dictionaries, arrays and scalars.
        classes : iterable of type, default ()
            The dataclasses in that tree. No others are built from the stored bytes.

        Returns
        -------
        object
            The stored or computed value.
        """
        with suppress(*_UNAVAILABLE, *serialization.DAMAGED), self._open() as cache:
            stored = cache.get(key)
            if isinstance(stored, bytes):
                return serialization.read(io.BytesIO(stored), classes)
        value = compute()
        with suppress(*_UNAVAILABLE), self._open() as cache:
            cache.set(key, serialization.to_bytes(value), tag=recording_key)
        return value

    def evict(self, recording_key: str) -> None:
        """Remove everything that was derived from one recording.

        Parameters
        ----------
        recording_key : str
            The recording's `Recording.key`.
        """
        with self._open() as cache:
            cache.evict(recording_key, retry=True)
