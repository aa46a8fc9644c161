"""The files of one attempt at a job: a lock that shows its worker is alive, its progress, and its output."""

import json
import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.utils.files import atomic_write
from analysis.utils.parallel import Progress
from dashboard.storage.database import new_id

RESULT = "result"
_REPORT_INTERVAL_S = 0.2
_RESERVE_BYTES = 256 << 10  # room to record that the job failed, should the disk fill up
# The time left is estimated only once this much of the job is done.
_MIN_SHARE, _MIN_ELAPSED_S = 0.03, 1.0


def attempt_number(name: str | None) -> int:
    """Return how many attempts at a job have begun, given the last one's name, which is NUMBER-ID."""
    number, dash, _ = (name or "0-").partition("-")
    return int(number) if dash else 1


def next_attempt_name(last: str | None) -> str:
    return f"{attempt_number(last) + 1}-{new_id()}"


@dataclass(frozen=True)
class Attempt:
    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def result_path(self) -> Path:
        return self.folder / RESULT

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Create and lock the attempt's folder, and delete it afterwards.

        The operating system releases the lock when its process dies, for whatever reason. SQLite is used
        because its file locks are portable.
        """
        self.folder.mkdir(mode=0o700, parents=True)
        try:
            (self.folder / "reserve").write_bytes(os.urandom(_RESERVE_BYTES))  # zeros might take no room
            with closing(sqlite3.connect(self.folder / "lock", isolation_level=None)) as connection:
                connection.execute("PRAGMA journal_mode = OFF")
                connection.execute("BEGIN EXCLUSIVE")
                yield
        finally:
            self.delete()

    def is_locked(self) -> bool:
        try:
            address = f"{(self.folder / 'lock').as_uri()}?mode=ro"
            with closing(sqlite3.connect(address, timeout=0, uri=True)) as connection:
                connection.execute("PRAGMA user_version")
        except sqlite3.Error as error:
            return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
        return False

    def write_metadata(self, name: str, value: object) -> None:
        """Store a JSON value, such as the worker's id, in the attempt's folder."""
        with atomic_write(self.folder / f"{name}.json") as file:
            file.write(json.dumps(value).encode())

    def read_metadata(self, name: str) -> Any:
        """Return what `write_metadata` stored under this name, or None."""
        try:
            return json.loads((self.folder / f"{name}.json").read_bytes())
        except (OSError, ValueError):
            return None

    def release_reserve(self) -> None:
        """Free the disk space that was set aside for recording a failure."""
        (self.folder / "reserve").unlink(missing_ok=True)

    def delete(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def progress_callback(self) -> Progress:
        """Write progress to a file, so that a job of low priority seldom holds the database's lock."""
        started, reported_at, last_stage = time.monotonic(), 0.0, ""

        def report(share: float, stage: str) -> None:
            nonlocal reported_at, last_stage
            now = time.monotonic()
            if now - reported_at < _REPORT_INTERVAL_S and stage == last_stage:
                return
            reported_at, last_stage, share = now, stage, min(max(float(share), 0.0), 1.0)
            can_estimate = share >= _MIN_SHARE and now - started >= _MIN_ELAPSED_S
            seconds_left = (now - started) * (1 - share) / share if can_estimate else None
            self.write_progress(share, stage, seconds_left)

        return report

    def write_progress(self, share: float, stage: str, seconds_left: float | None) -> None:
        with suppress(OSError):
            (self.folder / "progress.new").write_text(json.dumps([share, stage, seconds_left, new_id()]))
            (self.folder / "progress.new").replace(self.folder / "progress")

    def raw_progress(self) -> str:
        """Return the progress file's text, which differs with every report and so serves as a heartbeat.

        The file's modification time would depend on the clocks of two machines.
        """
        try:
            return (self.folder / "progress").read_text()
        except OSError:
            return ""

    def progress(self) -> tuple[float, str, float | None]:
        """Return the share that is done, the current stage, and the estimated seconds left."""
        try:
            share, stage, seconds_left, _ = json.loads(self.raw_progress())
        except ValueError:
            return 0.0, "Starting", None
        return share, stage, seconds_left
