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

from analysis.parallel import Progress

_REPORT_INTERVAL_S = 0.2
_RESERVE_BYTES = 256 << 10  # room to record that the job failed, should the disk fill up
# Before this much is done, the pace says little about the time left.
_LEAST_SHARE, _LEAST_ELAPSED_S = 0.03, 1.0


@dataclass(frozen=True)
class Attempt:
    folder: Path

    @contextmanager
    def held(self) -> Iterator[None]:
        """The system drops the lock when its process dies, however it dies. SQLite makes that portable."""
        self.folder.mkdir(mode=0o700, parents=True)
        try:
            (self.folder / "reserve").write_bytes(os.urandom(_RESERVE_BYTES))  # zeros might take no room
            with closing(sqlite3.connect(self.folder / "lock", isolation_level=None)) as connection:
                connection.execute("PRAGMA journal_mode = OFF")
                connection.execute("BEGIN EXCLUSIVE")
                yield
        finally:
            self.clear()

    def is_held(self) -> bool:
        try:
            address = f"{(self.folder / 'lock').as_uri()}?mode=ro"
            with closing(sqlite3.connect(address, timeout=0, uri=True)) as connection:
                connection.execute("PRAGMA user_version")
        except sqlite3.Error as error:
            return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
        return False

    def release_reserve(self) -> None:
        (self.folder / "reserve").unlink(missing_ok=True)

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def reporter(self) -> Progress:
        """Progress goes to a file, so that a job of low priority seldom holds the database's lock."""
        started, reported, last_stage = time.monotonic(), 0.0, ""

        def report(share: float, stage: str) -> None:
            nonlocal reported, last_stage
            now = time.monotonic()
            if now - reported < _REPORT_INTERVAL_S and stage == last_stage:
                return
            reported, last_stage, share = now, stage, min(max(float(share), 0.0), 1.0)
            known = share >= _LEAST_SHARE and now - started >= _LEAST_ELAPSED_S
            seconds_left = (now - started) * (1 - share) / share if known else None
            with suppress(OSError):
                (self.folder / "progress.new").write_text(json.dumps([share, stage, seconds_left]))
                (self.folder / "progress.new").replace(self.folder / "progress")

        return report

    def progress(self) -> tuple[float, str, float | None]:
        """The share done, the stage, and the seconds left."""
        try:
            share, stage, seconds_left = json.loads((self.folder / "progress").read_text())
        except (OSError, ValueError):
            return 0.0, "Starting", None
        return share, stage, seconds_left
