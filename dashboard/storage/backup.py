"""Copying a data directory while it is in use, and putting the copy back.

Neither step depends on the database's tables or on the layout of its folders, so both work for every format.
"""

import hashlib
import json
import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from analysis.errors import InputError
from dashboard.storage.database import new_id
from dashboard.storage.schema import MIGRATIONS
from dashboard.storage.workspace import DATABASE

_CHECKSUMS = "backup.json"
_IN_USE = "in-use.lock"
_REPLACED, _RESTORING = "replaced-", ".restoring-"
# Everything else in a data directory is users' work.
_NOT_BACKED_UP = (
    "cache",
    "incoming",
    "jobs",
    "worker",
    "lost+found",
    f"{DATABASE}-journal",
    _IN_USE,
    _CHECKSUMS,
)
_BUSY_TIMEOUT_S = 30.0


def mark_in_use(data_dir: Path) -> sqlite3.Connection:
    """Take a shared lock that blocks any restore until the returned connection is closed."""
    connection = sqlite3.connect(data_dir / _IN_USE, isolation_level=None, check_same_thread=False)
    connection.execute("BEGIN")
    connection.execute("SELECT * FROM sqlite_master")
    return connection


def back_up(data_dir: Path, backup: Path) -> int:
    """Copy the data directory to the new folder `backup`, completely or not at all, and return its size."""
    data_dir, backup = data_dir.resolve(), backup.resolve()
    if not (data_dir / DATABASE).is_file():
        raise InputError(f"{data_dir} is not a data directory of Ictoscope. Give the right --data-dir.")
    if backup.is_relative_to(data_dir):
        raise InputError("The backup would lie within the data directory. Choose a folder outside it.")
    if backup.exists() and (not backup.is_dir() or any(backup.iterdir())):
        raise InputError(f"{backup} exists, and is left untouched. Name a new folder.")
    with _staging(backup.with_name(f".{backup.name}.{new_id()}.partial")) as staged:
        copied: dict[str, tuple[int, int]] = {}
        for _ in range(2):  # a second pass copies what arrived during the first, so that the lock is brief
            _mirror(data_dir, staged, copied)
        # Files are moved into place within a transaction and deleted after one, so these match the database.
        with closing(_connect(data_dir / DATABASE)) as lock, closing(_connect(data_dir / DATABASE)) as source:
            lock.execute("BEGIN IMMEDIATE")
            _mirror(data_dir, staged, copied)
            with closing(_connect(staged / DATABASE)) as copy:
                source.backup(copy)
        names = [DATABASE, *copied]
        (staged / _CHECKSUMS).write_text(json.dumps({name: _digest(staged / name) for name in names}))
        size_bytes = sum((staged / name).stat().st_size for name in names)
        if backup.exists():
            backup.rmdir()
        staged.rename(backup)
    return size_bytes


def restore(backup: Path, data_dir: Path, replaces: bool = False) -> Path | None:
    """Restore a backup once all of it is verified. Return the folder that the old content was moved to."""
    data_dir, backup = data_dir.resolve(), backup.resolve()
    if not (backup / DATABASE).is_file():
        raise InputError(f"{backup} is not a backup of Ictoscope. Name the folder that holds {DATABASE}.")
    if backup == data_dir or (backup.is_relative_to(data_dir) and not backup.name.startswith(_REPLACED)):
        raise InputError("The backup lies within the data directory. Move it out first.")
    old = [
        path for path in data_dir.glob("*") if not path.name.startswith(("lost+found", _REPLACED, _IN_USE))
    ]
    if old and not replaces:
        raise InputError(f"{data_dir} is not empty. Give --replace, which moves its content aside.")
    # The copy is staged inside the directory, since that may be a mount point, which cannot be renamed.
    with _staging(data_dir / f"{_RESTORING}{new_id()}") as staged, _exclusive_use(data_dir):
        _mirror(backup, staged, {})
        shutil.copyfile(backup / DATABASE, staged / DATABASE)
        _verify(backup, staged)
        aside = data_dir / f"{_REPLACED}{time.strftime('%Y%m%d-%H%M%S')}-{new_id()[:4]}"
        for path in old:
            aside.mkdir(mode=0o700, exist_ok=True)
            path.rename(aside / path.name)
        for path in sorted(staged.iterdir(), key=lambda path: path.name == DATABASE):
            path.rename(data_dir / path.name)
    return aside if old else None


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    try:
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(mode=0o700)
        yield folder
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"The copy to {folder.parent} failed: {cause}. Check the free space and permissions, and retry."
        ) from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _exclusive_use(data_dir: Path) -> Iterator[None]:
    with closing(sqlite3.connect(data_dir / _IN_USE, timeout=0, isolation_level=None)) as connection:
        try:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            raise InputError(f"A server or a worker is using {data_dir}. Stop it first.") from error
        yield


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=_BUSY_TIMEOUT_S, isolation_level=None)


def _mirror(source: Path, target: Path, copied: dict[str, tuple[int, int]]) -> None:
    """Update `target`, except for the database. `copied` records each copied file's size and time."""
    present = set()
    for path in _files_to_copy(source):
        name = path.relative_to(source).as_posix()
        with suppress(FileNotFoundError):  # it was deleted meanwhile
            status = path.stat()
            if copied.get(name) != (status.st_size, status.st_mtime_ns):
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(path, target / name)
                copied[name] = (status.st_size, status.st_mtime_ns)
            present.add(name)
    for name in set(copied) - present:
        (target / name).unlink()
        del copied[name]


def _files_to_copy(data_dir: Path) -> Iterator[Path]:
    def raise_unless_deleted(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):
            raise error

    for entry in data_dir.iterdir():
        if entry.name in (DATABASE, *_NOT_BACKED_UP) or entry.name.startswith((_REPLACED, _RESTORING)):
            continue
        walk = (
            os.walk(entry, onerror=raise_unless_deleted)
            if entry.is_dir()
            else [(str(data_dir), [], [entry.name])]
        )
        for folder, _, names in walk:
            yield from (Path(folder, name) for name in names if not name.endswith(".partial"))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _verify(backup: Path, staged: Path) -> None:
    """Check the staged copy's checksums and database. A backup made by other means has no checksums."""

    def damaged(name: str) -> InputError:
        return InputError(
            f"The backup's {name} is missing or damaged. Nothing was changed; use another backup."
        )

    if (backup / _CHECKSUMS).exists():
        try:
            digests = dict(json.loads((backup / _CHECKSUMS).read_bytes()))
        except (ValueError, TypeError) as error:
            raise damaged(_CHECKSUMS) from error
        for name, digest in digests.items():
            if not (staged / name).is_file() or _digest(staged / name) != digest:
                raise damaged(name)
    try:
        with closing(_connect(staged / DATABASE)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            (integrity,) = connection.execute("PRAGMA quick_check").fetchone()
    except sqlite3.DatabaseError as error:
        raise damaged(DATABASE) from error
    if integrity != "ok" or not version:
        raise damaged(DATABASE)
    if version > len(MIGRATIONS):
        raise InputError(
            f"A newer Ictoscope made this backup (format {version}). Upgrade, and restore it then."
        )
