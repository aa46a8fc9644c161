"""A recording's content: uploaded files under `files/`, samples in one archive, or a server's files."""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis import readers
from analysis.errors import InputError
from analysis.readers.reference.seizures import reference_of_notes
from analysis.recording import Annotation, Recording
from analysis.utils import serialization
from analysis.utils.files import atomic_write
from analysis.version import __version__
from dashboard.storage.database import new_id
from dashboard.storage.disk_space import translating_disk_full
from dashboard.storage.path_safety import checked_files

FILES = "files"
INCOMING = "incoming"
_SAMPLES = "samples.npz"
_SAVED_FIELDS = ("gaps", "annotations", "warnings", "synthetic")


@contextmanager
def staging(data_dir: Path) -> Iterator[Path]:
    """Yield a new folder on the data directory's disk. It is deleted afterwards unless it was moved."""
    folder = data_dir / INCOMING / new_id()
    try:
        with translating_disk_full():
            folder.mkdir(mode=0o700, parents=True)
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def save_samples(recording: Recording, folder: Path) -> None:
    fields = {name: getattr(recording, name) for name in _SAVED_FIELDS}
    with atomic_write(folder / _SAMPLES) as file:
        serialization.write([recording.read(), recording.rate_hz, recording.channels, fields], file)


@dataclass(frozen=True)
class RecordingLocation:
    """Where a recording is read from. `file` lies in its `folder`, or else in the `server_folder`."""

    folder: Path
    file: str | None
    cache_dir: Path
    server_folder: str | None = None

    def files(self) -> dict[str, Path]:
        """Return the files, keyed by the path that each has, or would have, in the recording's folder."""
        if self.server_folder is None or self.file is None:
            own = [self.folder / _SAMPLES, *(self.folder / FILES).rglob("*")]
            return {path.relative_to(self.folder).as_posix(): path for path in own if path.is_file()}
        root = Path(self.server_folder)
        return {f"{FILES}/{p.relative_to(root).as_posix()}": p for p in checked_files(root, self.file)}

    def read(self, options: dict[str, Any]) -> Recording:
        path = self._main_file()
        if self.file is None:
            with path.open("rb") as stream:
                samples_uv, rate_hz, channels, fields = serialization.read(stream, [Annotation])
            return replace(Recording.of(samples_uv, rate_hz, channels), **fields)
        return readers.read(path, readers.ReadOptions.from_dict(options), cache_dir=self.cache_dir)

    def describe(self, options: dict[str, Any]) -> tuple[dict[str, Any], str]:
        """Return the summary and the content key, or the reader's question to the user and no key."""
        try:
            recording = self.read(options)
        except readers.QuestionError as error:
            question = {"question": str(error), "question_field": error.field}
            return question | {"question_choices": error.choices}, ""
        return summary(recording), recording.key

    def stamp(self) -> str:
        """Return a text that changes whenever the content key may have changed.

        It holds Ictoscope's version and, in a server folder, the size, time and real path of each file.
        """
        self._main_file()
        paths = self.files().values() if self.server_folder else ()
        return _stamp(map(str, paths))

    def matches_stamp(self, stamp: str) -> bool:
        """Whether nothing has changed since the stamp was made. This is cheap enough for every request."""
        return stamp == _stamp(stamped_files(stamp))

    def _main_file(self) -> Path:
        if self.server_folder and self.file:
            return checked_files(Path(self.server_folder), self.file)[0]
        path = self.folder / _SAMPLES if self.file is None else self.folder / FILES / self.file
        if not path.exists():
            raise InputError(
                "The recording's file is missing from the data directory. Restore it from a backup, or "
                "delete the recording and add it again."
            )
        return path


def stamped_files(stamp: str) -> dict[str, Any]:
    return json.loads(stamp)[1] if stamp else {}


def _stamp(paths: Iterable[str]) -> str:
    def state(path: str) -> list[Any] | None:
        try:
            status = Path(path).stat()
        except OSError:
            return None
        return [status.st_size, status.st_mtime_ns, os.path.realpath(path)]

    return json.dumps([__version__, {path: state(path) for path in paths}])


def summary(recording: Recording) -> dict[str, Any]:
    names = ("rate_hz", "duration_s", "channels", "warnings", "synthetic")
    noted = reference_of_notes(recording.annotations, recording.duration_s).seizures
    return {name: getattr(recording, name) for name in names} | {"noted_seizures_s": noted}


def size_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
