"""The SQLite file: its format version, migration and transactions."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from analysis.errors import InputError
from dashboard.storage.disk_space import translating_disk_full
from dashboard.storage.schema import MIGRATIONS

_BUSY_TIMEOUT_S = 30.0


class NotFoundError(InputError):
    """The thing asked for does not exist, or no longer does."""


def new_id() -> str:
    return secrets.token_hex(6)


def clean_name(text: str | None, what: str, max_length: int = 80) -> str:
    """Tidy a typed name, and check its length. `what` completes "Give … of up to"."""
    name = " ".join((text or "").split())
    if not 0 < len(name) <= max_length:
        raise InputError(f"Give {what} of up to {max_length} characters.")
    return name


class Database:
    """A connection is made per use, so that none is shared between threads or crosses a fork.

    The journal is SQLite's default, since WAL fails on the network drives that hold many home directories.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.exists():
            path.touch(mode=0o600)
        if self._format_version() < len(MIGRATIONS):
            self._migrate()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=_BUSY_TIMEOUT_S, isolation_level=None)
        connection.row_factory = sqlite3.Row
        return connection

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with closing(self._connect()) as connection:
            return connection.execute(query, values).fetchall()

    def change(self, statement: str, *values: object) -> int:
        """Run one statement, and return how many rows it changed."""
        with self.transaction() as connection:
            return connection.execute(statement, values).rowcount

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Yield a connection with the write lock, so what it reads is still true when it commits."""
        with translating_disk_full(), closing(self._connect()) as connection:
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA secure_delete = ON")  # deleted names and comments leave the file
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def _format_version(self) -> int:
        try:
            version = int(self.rows("PRAGMA user_version")[0][0])
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{self.path} cannot be opened: {error}. Restore it from a backup, or use another --data-dir."
            ) from error
        if version > len(MIGRATIONS):
            raise InputError(
                f"{self.path.parent} was written by a newer Ictoscope (format {version}; this one reads up "
                f"to {len(MIGRATIONS)}), and is left untouched. Upgrade Ictoscope, or use another --data-dir."
            )
        return version

    def _migrate(self) -> None:
        with translating_disk_full(), closing(self._connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")  # foreign keys stay off, so a step may rebuild a table
            version = self._format_version()  # another process may have been first
            if 0 < version < len(MIGRATIONS):
                self.copy_to(self.path.with_suffix(f".format{version}.sqlite3"))
            for step in MIGRATIONS[version:]:
                for statement in step.split(";"):
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
            connection.commit()

    def copy_to(self, path: Path) -> None:
        """Make a consistent copy, even while others write."""
        path.touch(mode=0o600)
        with closing(self._connect()) as source, closing(sqlite3.connect(path)) as copy:
            source.backup(copy)

    def secret(self, name: str) -> str:
        """Return the random value of this name, which is generated on first use."""
        query = "SELECT value FROM settings WHERE name = ?"
        if not self.rows(query, name):
            self.change("INSERT OR IGNORE INTO settings VALUES (?, ?)", name, secrets.token_hex(32))
        return str(self.rows(query, name)[0][0])
