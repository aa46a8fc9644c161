"""The SQLite file: its format version, migration and transactions."""

import errno
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from dashboard.storage.schema import MIGRATIONS

_BUSY_TIMEOUT_S = 30.0
DISK_FULL = "The disk that holds Ictoscope's data is full. Free some space, or delete recordings, and retry."


class NotFoundError(InputError):
    """The thing asked for does not exist, or no longer does."""


class DiskFullError(InputError):
    def __init__(self) -> None:
        super().__init__(DISK_FULL)


def is_disk_full(error: BaseException | None) -> bool:
    """Whether a full disk or quota lies anywhere behind the error."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return True
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
            return True
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def translating_disk_full() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if is_disk_full(error):
            raise DiskFullError from error
        raise


def new_id() -> str:
    return secrets.token_hex(6)


def clean_name(text: str | None, what: str, longest: int = 80) -> str:
    """A name as typed, less its surplus spaces. `what` completes "Give … of up to 80 characters"."""
    name = " ".join((text or "").split())
    if not 0 < len(name) <= longest:
        raise InputError(f"Give {what} of up to {longest} characters.")
    return name


class Database:
    """A connection is made per use, so that none is shared between threads or crosses a fork.

    The journal is SQLite's default and not WAL, which fails on the network drives that many homes are on.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.exists():
            path.touch(mode=0o600)
        if self._format() < len(MIGRATIONS):
            self._migrate()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=_BUSY_TIMEOUT_S, isolation_level=None)
        connection.row_factory = sqlite3.Row
        return connection

    def rows(self, query: str, *values: Any) -> list[sqlite3.Row]:
        with closing(self._connect()) as connection:
            return connection.execute(query, values).fetchall()

    def change(self, statement: str, *values: Any) -> int:
        """Run one statement, and return how many rows it changed."""
        with self.transaction() as connection:
            return connection.execute(statement, values).rowcount

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing, and alone: what is read inside still holds when it commits."""
        with translating_disk_full(), closing(self._connect()) as connection:
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA secure_delete = ON")  # deleted names and comments leave the file
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def _format(self) -> int:
        try:
            found = int(self.rows("PRAGMA user_version")[0][0])
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{self.path} cannot be opened: {error}. Restore it from a backup, or use another --data-dir."
            ) from error
        if found > len(MIGRATIONS):
            raise InputError(
                f"{self.path.parent} was written by a newer Ictoscope (format {found}; this one knows up to "
                f"{len(MIGRATIONS)}), and is left untouched. Upgrade Ictoscope, or use another --data-dir."
            )
        return found

    def _migrate(self) -> None:
        with translating_disk_full(), closing(self._connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")  # foreign keys stay off, so a step may rebuild a table
            found = self._format()  # another process may have been first
            if 0 < found < len(MIGRATIONS):
                self.copy_to(self.path.with_suffix(f".format{found}.sqlite3"))
            for step in MIGRATIONS[found:]:
                for statement in step.split(";"):
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
            connection.commit()

    def copy_to(self, path: Path) -> None:
        """A consistent copy, even while others write."""
        path.touch(mode=0o600)
        with closing(self._connect()) as source, closing(sqlite3.connect(path)) as copy:
            source.backup(copy)

    def secret(self, name: str) -> str:
        """A random value that is made once, and then kept."""
        query = "SELECT value FROM settings WHERE name = ?"
        if not self.rows(query, name):
            self.change("INSERT OR IGNORE INTO settings VALUES (?, ?)", name, secrets.token_hex(32))
        return str(self.rows(query, name)[0][0])
