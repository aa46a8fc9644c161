"""Folders on the server whose recordings an admin adds without copying. They are only ever read."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import find_recordings
from analysis.readers.files.archives import is_system_file
from dashboard.storage import contents
from dashboard.storage.import_report import ImportReport
from dashboard.storage.path_safety import checked_files, escapes_root, outside_error
from dashboard.storage.recordings import RecordingStore
from dashboard.storage.users import Person


@dataclass
class FolderListing:
    new: list[str] = field(default_factory=list)  # main files, by their paths within the folder
    known: int = 0  # how many were added before
    refused: list[tuple[str, str]] = field(default_factory=list)  # (file, why)


class ServerFolders:
    def __init__(self, data_dir: Path, recordings: RecordingStore) -> None:
        self._data_dir, self._recordings = data_dir, recordings

    def listing(self, folder: str, person: Person) -> FolderListing:
        """List the recordings that `add` could take from the folder and its subfolders."""
        root, listing, report = self._root(folder, person), FolderListing(), ImportReport()
        origins = {stored.origin for stored in self._recordings.all()}
        for path in sorted(root.rglob("*")):
            if (
                path.is_symlink()
                and escapes_root(path, root)
                and not is_system_file(path.relative_to(root).parts)
            ):
                report.refused.append((path.name, str(outside_error(path.name))))
        for found in find_recordings(root):
            file = found.main.relative_to(root).as_posix()
            if _origin(root, file) in origins:
                listing.known += 1
                continue
            with report.catching_errors(found.main.name):
                checked_files(root, file)
                listing.new.append(file)
        listing.refused = report.refused
        return listing

    def add(self, folder: str, file: str, person: Person) -> ImportReport:
        """Add one recording, by the path of its main file in the folder. Adding it again does nothing."""
        root, report = self._root(folder, person), ImportReport()
        name, origin = Path(file).name, _origin(root, file)
        with report.catching_errors(name), contents.staging(self._data_dir) as staged:
            checked_files(root, file)
            if not self._recordings.from_origin(origin):
                stored = self._recordings.adopt(staged, name, file, {}, person, origin, str(root))
                report.add(self._recordings, stored, root, person)
        return report

    def _root(self, folder: str, person: Person) -> Path:
        if not person.is_admin:
            raise InputError("Only an admin can add a folder on the server. Ask one, or upload the files.")
        root = None
        with suppress(OSError, ValueError, RuntimeError):
            given = Path(folder.strip()).expanduser()
            if given.is_absolute():
                next(given.iterdir(), None)
                root = given.resolve()
        if root is None:
            raise InputError(
                f"The server can read no folder at “{folder[:200]}”. Give its full path, such as /data/eeg."
            )
        if root.is_relative_to(self._data_dir) or self._data_dir.is_relative_to(root):
            raise InputError(
                f"{root} overlaps Ictoscope's own data directory. Name a folder that holds only recordings."
            )
        return root


def _origin(root: Path, file: str) -> str:
    return f"folder:{root / file}"
