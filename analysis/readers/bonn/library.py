"""The copy of the Bonn records that a data directory keeps."""

from functools import lru_cache
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.bonn.dataset import Dataset, load


class Library:
    """The records as one zip. It is replaced whole, so that no process reads half of a change."""

    def __init__(self, data_dir: Path) -> None:
        self.path = Path(data_dir, "bonn.zip")

    def dataset(self) -> Dataset | None:
        try:
            status = self.path.stat()
        except FileNotFoundError:
            return None
        return _read(self.path, status.st_ino, status.st_mtime_ns, status.st_size)

    def add(self, added: Dataset) -> Dataset:
        """Keep these records beside those already here, so that the sets can arrive one by one."""
        kept = self.dataset()
        merged = kept.updated(added) if kept else added
        merged.save(self.path)
        return merged


@lru_cache(maxsize=1)
def _read(path: Path, *version: int) -> Dataset | None:
    """A damaged copy counts as none: adding the data again repairs it."""
    try:
        return load(path)
    except InputError:
        return None
