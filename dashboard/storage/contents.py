"""A recording's folder: uploaded files under `files/`, or else its samples in one archive."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis import archive, readers
from analysis.errors import InputError
from analysis.files import replacing
from analysis.recording import Annotation, Recording
from dashboard.storage.database import naming_full_disk, new_id

FILES = "files"
INCOMING = "incoming"
_SAMPLES = "samples.npz"
_KEPT_FIELDS = ("gaps", "annotations", "warnings", "synthetic")


@contextmanager
def staging(data_dir: Path) -> Iterator[Path]:
    """A new folder on the data's own disk, which is gone afterwards unless it was moved."""
    folder = data_dir / INCOMING / new_id()
    try:
        with naming_full_disk():
            folder.mkdir(mode=0o700, parents=True)
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def save_samples(recording: Recording, folder: Path) -> None:
    kept = {name: getattr(recording, name) for name in _KEPT_FIELDS}
    with replacing(folder / _SAMPLES) as file:
        archive.write([recording.read(), recording.rate_hz, recording.channels, kept], file)


def read(folder: Path, file: str | None, options: dict[str, Any], cache_dir: Path) -> Recording:
    path = folder / _SAMPLES if file is None else folder / FILES / file
    if not path.exists():
        raise InputError(
            "The recording's file is missing from the data directory. Restore it from a backup, or delete "
            "the recording and add it again."
        )
    if file is None:
        with path.open("rb") as stream:
            samples_uv, rate_hz, channels, kept = archive.read(stream, [Annotation])
        return replace(Recording.of(samples_uv, rate_hz, channels), **kept)
    return readers.read(path, readers.ReadOptions.from_dict(options), cache_dir=cache_dir)


def describe(folder: Path, file: str | None, options: dict[str, Any], cache_dir: Path) -> tuple[dict, str]:
    """The summary and the key, or the question that must be answered first."""
    try:
        recording = read(folder, file, options, cache_dir)
    except readers.QuestionError as error:
        return {"question": str(error), "question_field": error.field, "question_choices": error.choices}, ""
    return summary(recording), recording.key


def summary(recording: Recording) -> dict[str, Any]:
    names = ("rate_hz", "duration_s", "channels", "warnings", "synthetic")
    return {name: getattr(recording, name) for name in names}


def size_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
