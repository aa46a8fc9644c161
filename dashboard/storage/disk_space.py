"""Recognising a full disk, so that the user gets one clear message for it."""

import errno
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import InputError

DISK_FULL = "The disk that holds Ictoscope's data is full. Free some space, or delete recordings, and retry."
_RESERVE_BYTES = 64 << 20  # an incoming file must leave the database room to work


class DiskFullError(InputError):
    def __init__(self) -> None:
        super().__init__(DISK_FULL)


def is_disk_full(error: BaseException | None) -> bool:
    """Whether the error, or any error that caused it, is a full disk or an exceeded quota."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return True
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
            return True
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def translating_disk_full() -> Iterator[None]:
    """Raise `DiskFullError` in place of any error that a full disk caused."""
    try:
        yield
    except Exception as error:
        if is_disk_full(error):
            raise DiskFullError from error
        raise


def require_free_space(folder: Path, size_bytes: int) -> None:
    if size_bytes + _RESERVE_BYTES > shutil.disk_usage(folder).free:
        raise DiskFullError
