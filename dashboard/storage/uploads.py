"""Uploads. Files are collected in a batch before they are read, since some formats have several files."""

import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from analysis.errors import InputError
from analysis.readers import Found, ReadOptions, find_recordings, limits, unpack
from analysis.readers.files.limits import size_text
from dashboard.storage import contents
from dashboard.storage.database import NotFoundError, new_id
from dashboard.storage.disk_space import require_free_space, translating_disk_full
from dashboard.storage.import_report import ImportReport
from dashboard.storage.recording_rows import StoredRecording
from dashboard.storage.recordings import RecordingStore
from dashboard.storage.users import Person

_CHUNK_BYTES = 1 << 20
_ABANDONED_S = 1800  # longer than reading the largest table takes
_MAX_NAME_BYTES, _MAX_DEPTH = 255, 16
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"|?*]')


class TooLargeError(InputError):
    """A file is past the size limit."""


class IncompleteUploadError(InputError):
    """A file did not arrive whole."""


class UploadStore:
    def __init__(self, data_dir: Path, recordings: RecordingStore) -> None:
        self._data_dir, self._recordings = data_dir, recordings
        self._folder = data_dir / contents.INCOMING

    def begin(self) -> str:
        batch = new_id()
        with translating_disk_full():
            (self._folder / batch).mkdir(mode=0o700, parents=True)
        return batch

    def check(self, name: str, size_bytes: int) -> None:
        """Refuse a file before any of it is sent."""
        try:
            limits().check("file_bytes", size_bytes, f"{name} has")
        except InputError as error:
            raise TooLargeError(str(error)) from error
        require_free_space(self._data_dir, size_bytes)

    def receive(self, batch: str, name: str, stream: IO[bytes], size_bytes: int) -> None:
        """Stream one file to disk, whole or not at all. `name` may start with folders."""
        folder = self._batch_folder(batch)
        self.check(name, size_bytes)
        path = folder.joinpath(*_safe_parts(name))
        with contents.staging(self._data_dir) as staged:
            with (staged / "file").open("xb") as file:
                received = _copy(stream, file, size_bytes, folder)
            if received != size_bytes:
                share = f"{size_text(received)} of {size_text(size_bytes)}"
                raise IncompleteUploadError(f"{name} was cut off after {share}. Upload it again.")
            self._batch_folder(batch)  # it may have been cancelled meanwhile
            if path.exists() or any(parent.is_file() for parent in path.parents):
                raise InputError(f"Two files are named {name}. Upload them one after the other.")
            path.parent.mkdir(parents=True, exist_ok=True)
            (staged / "file").rename(path)

    @contextmanager
    def take(self, batch: str) -> Iterator[Path]:
        """End the batch, and yield its folder, which is deleted afterwards."""
        with contents.staging(self._data_dir) as staged:
            yield self._batch_folder(batch).rename(staged / "batch")

    def finish(self, batch: str, person: Person, options: dict[str, Any] | None = None) -> ImportReport:
        """Add every recording that the batch holds, and delete its other files."""
        report = ImportReport()
        with self.take(batch) as folder:
            for root in _unpacked(folder, report):
                self._adopt_all(root, person, options or {}, report)
        return report

    def add_files(self, paths: list[Path], person: Person, **options: Any) -> ImportReport:
        """Upload copies of files on this machine. `options` are fields of `ReadOptions`."""
        batch = self.begin()
        try:
            for path in paths:
                with path.open("rb") as file:
                    self.receive(batch, path.name, file, path.stat().st_size)
            return self.finish(batch, person, ReadOptions(**options).to_dict())
        finally:
            self.abandon(batch)

    def _adopt_all(self, root: Path, person: Person, options: dict[str, Any], report: ImportReport) -> None:
        for found in find_recordings(root):
            with report.catching_errors(found.main.name):
                if found.error:
                    raise InputError(found.error)
                stored = self._adopt(found, root, person, options)
                report.add(self._recordings, stored, root, person)

    def _adopt(self, found: Found, root: Path, person: Person, options: dict[str, Any]) -> StoredRecording:
        with contents.staging(self._data_dir) as staged:
            for path in {found.main, *found.companions}:
                _link(path, staged / contents.FILES / path.relative_to(root))
            file = found.main.relative_to(root).as_posix()
            return self._recordings.adopt(staged, found.main.name, file, options, person)

    def abandon(self, batch: str) -> None:
        with suppress(NotFoundError):
            shutil.rmtree(self._batch_folder(batch), ignore_errors=True)

    def sweep(self, idle_s: float = _ABANDONED_S) -> None:
        """Delete the batches in which nothing has changed for a while."""
        for folder in self._folder.glob("*"):
            with suppress(FileNotFoundError):
                changed = max(path.lstat().st_ctime for path in (folder, *folder.rglob("*")))
                if time.time() - changed >= idle_s:
                    shutil.rmtree(folder, ignore_errors=True)

    def _batch_folder(self, batch: str) -> Path:
        if not re.fullmatch("[0-9a-f]{12}", batch) or not (self._folder / batch).is_dir():
            raise NotFoundError("This upload was cancelled, or the server restarted. Upload the files again.")
        return self._folder / batch


def _copy(stream: IO[bytes], file: IO[bytes], size_bytes: int, batch_folder: Path) -> int:
    received = 0
    while received < size_bytes and batch_folder.is_dir():
        try:
            chunk = stream.read(min(_CHUNK_BYTES, size_bytes - received))
        except Exception:  # each server has errors of its own for a connection that broke
            break
        if not chunk:
            break
        received += file.write(chunk)
        with suppress(FileNotFoundError):
            os.utime(batch_folder)  # in use, however long this file takes
    return received


def _unpacked(folder: Path, report: ImportReport) -> Iterator[Path]:
    """Yield the batch's folder without its zips, and then each zip's content in a folder of its own."""
    zips = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".zip" and path.is_file())
    moved = []
    for number, path in enumerate(zips):
        (folder.parent / f"zip{number}").mkdir()
        moved.append(path.rename(folder.parent / f"zip{number}" / path.name))
    yield folder
    for path in moved:
        target, before = path.parent / "content", len(report.added) + len(report.refused)
        try:
            with translating_disk_full():
                target.mkdir()
                unpack(path, target)
        except InputError as error:
            report.refused.append((path.name, str(error)))
        else:
            path.unlink()
            yield target
            if before == len(report.added) + len(report.refused):
                report.refused.append((path.name, f"{path.name} holds no recording. Check its content."))
        shutil.rmtree(path.parent, ignore_errors=True)


def _link(source: Path, target: Path) -> None:
    """Link or copy the file. It cannot be moved, since two recordings may share a companion."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)


def _safe_parts(name: str) -> list[str]:
    """Split the name into the parts of a path that stays inside its batch on every platform."""
    parts = [_UNSAFE.sub("_", part) for part in re.split(r"[/\\]", name)]
    usable = (part.strip(". ") and len(part.encode()) <= _MAX_NAME_BYTES for part in parts)
    if not all(usable) or len(parts) > _MAX_DEPTH:
        raise InputError(f"{name[:80]!r} cannot be a file's name here. Rename the file, and upload it again.")
    return parts
