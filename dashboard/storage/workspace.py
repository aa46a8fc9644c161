"""The data directory, and the stores within it."""

import os
import shutil
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from analysis.errors import InputError
from analysis.recording import Recording
from analysis.utils.cache import DEFAULT_SIZE_LIMIT_BYTES, StageCache, make_key
from dashboard.storage.contents import size_bytes
from dashboard.storage.database import Database
from dashboard.storage.disk_space import translating_disk_full
from dashboard.storage.environment import size_from_env
from dashboard.storage.evaluations import EvaluationStore
from dashboard.storage.parameter_sets import ParameterSetStore
from dashboard.storage.recordings import RecordingStore
from dashboard.storage.reviews import ReviewStore
from dashboard.storage.runs import RunStore
from dashboard.storage.server_folders import ServerFolders
from dashboard.storage.sign_offs import SignOffStore
from dashboard.storage.studies import StudyStore
from dashboard.storage.tallies import TallyStore
from dashboard.storage.uploads import UploadStore
from dashboard.storage.users import UserStore
from dashboard.storage.worklist import Worklist

if TYPE_CHECKING:
    from analysis.result import Result

DATABASE = "ictoscope.sqlite3"


def default_data_dir() -> Path:
    named = os.environ.get("ICTOSCOPE_DATA_DIR")
    return Path(named) if named else platformdirs.user_data_path("ictoscope", appauthor=False)


class Workspace:
    """An open data directory, which any number of threads and processes may share.

    `data_dir` is created if it is missing, and an older database is migrated. It defaults to
    ICTOSCOPE_DATA_DIR, or else to the platform's folder for application data.
    """

    def __init__(self, data_dir: str | PathLike[str] | None = None) -> None:
        self.data_dir = Path(data_dir or default_data_dir()).expanduser().resolve()
        try:
            with translating_disk_full():
                self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
                self.database = Database(self.data_dir / DATABASE)
                recordings = self.folder("recordings")
                self.folder("incoming")
        except OSError as error:
            raise InputError(
                f"{self.data_dir} cannot hold the data: {error.strerror}. Give another --data-dir."
            ) from error
        cache = self.data_dir / "cache"
        self.cache = StageCache(
            cache / "stages", size_from_env("ICTOSCOPE_CACHE_GIB", DEFAULT_SIZE_LIMIT_BYTES)
        )
        self.recordings = RecordingStore(self.database, recordings, cache / "tables", self.cache)
        self.uploads = UploadStore(self.data_dir, self.recordings)
        self.server_folders = ServerFolders(self.data_dir, self.recordings)
        self.runs = RunStore(self.database, recordings)
        self.reviews = ReviewStore(self.database, self.recordings)
        self.tallies = TallyStore(self.database, self.runs, self.reviews)
        self.sign_offs = SignOffStore(self.database, self.runs, self.reviews, self.tallies)
        self.studies = StudyStore(self.database, self.recordings, self.runs)
        self.worklist = Worklist(self.recordings, self.runs, self.reviews, self.tallies, self.sign_offs)
        self.parameter_sets = ParameterSetStore(self.database)
        self.evaluations = EvaluationStore(self.database)
        self.users = UserStore(self.database)

    def folder(self, name: str) -> Path:
        """Return a folder in the data directory, creating it so that only its owner can read it."""
        path = self.data_dir / name
        path.mkdir(mode=0o700, exist_ok=True)
        return path

    def sweep(self) -> None:
        """Delete abandoned uploads, and the oldest parsed tables of a cache that is over its limit."""
        self.uploads.sweep()
        with suppress(OSError):
            cache = self.cache.folder.parent
            excess_bytes = size_bytes(cache) - self.cache.size_limit_bytes
            for folder in sorted(cache.glob("tables/*"), key=lambda path: path.stat().st_mtime)[:-1]:
                if excess_bytes > 0:
                    excess_bytes -= size_bytes(folder)
                    shutil.rmtree(folder)

    def revision(self, recording_id: str) -> str:
        """Return a key to poll, which changes with a recording's reviews, sign-off, runs and pin."""
        query = """SELECT (SELECT max(version) FROM reviews WHERE recording_id = ?1),
            (SELECT signed_at FROM sign_offs WHERE recording_id = ?1),
            (SELECT max(number) FROM pins WHERE recording_id = ?1),
            (SELECT json_group_array(id || name) FROM runs WHERE recording_id = ?1)"""
        return make_key(list(self.database.rows(query, recording_id)[0]))

    def open_recording(self, recording_id: str) -> Recording:
        """Open a recording, with its bad channels still included. Recently used ones stay open."""
        return self.recordings.open(self.recordings.get(recording_id))

    def load_result(self, run_id: str) -> "Result":
        """Load a run's result. Recently used ones stay in memory."""
        return self.runs.load(run_id)
