"""The Bonn records, read from zips, zips of zips or folders. Nothing is ever unpacked to disk."""

import hashlib
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers.bonn.record import LENGTHS, RATE_HZ
from analysis.readers.bonn.related import calibration_half, related_groups
from analysis.recording import Recording, Samples
from analysis.utils.files import atomic_write

RECORDS_PER_SET = 100
# Each set's letter, and the letter that its files start with on the authors' site.
FILE_LETTERS = {"A": "Z", "B": "O", "C": "N", "D": "F", "E": "S"}
SETS = tuple(FILE_LETTERS)
DESCRIPTIONS = {
    "A": "healthy, eyes open",
    "B": "healthy, eyes closed",
    "C": "between seizures, opposite hemisphere",
    "D": "between seizures, epileptogenic zone",
    "E": "seizure",
}
CREDIT = "Bonn EEG data: Andrzejak et al. 2001, Physical Review E 64, 061907; CC BY 4.0."

SET_OF_LETTER = {letter: name for name, other in FILE_LETTERS.items() for letter in (name, other)}
_LARGEST_UV = 1e6
_RECORD_NAME = re.compile(r"([A-FNOSZ]?)[_-]?([0-9]{1,3})\.TXT")
_SET_FOLDER = re.compile(r"(?:SET[ _-]?)?([A-FNOSZ])(?:[ _-][A-FNOSZ])?(?:\.ZIP)?")
# The whole data set is 500 files of 20 kB: these bounds leave room for any honest copy of it.
_RECORD_BYTES, _TOTAL_BYTES, _ENTRIES, _ZIP_DEPTH = 1 << 18, 128 << 20, 20_000, 3
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, NotImplementedError)
_REMEDY = "Give the five Bonn zips, one zip of them all, or a folder with files such as Z001.txt or A001.txt."


@dataclass(frozen=True, eq=False)
class Record:
    """One Bonn record: 23.6 s of one channel, sampled at 173.61 Hz.

    Attributes
    ----------
    set : str
        The set, "A" to "E". `DESCRIPTIONS` says what each holds.
    number : int
        The record's number within its set, from 1 to 100.
    samples : numpy.ndarray
        The 4097 samples in µV. Some copies of the data have 4096.
    relations : Relations or None
        Filled in by the `Dataset` that holds the record, since `group` and `calibrates` depend on the other
        records. Without it, the record is its own group, and calibrates if its number is odd.

    Examples
    --------
    >>> import numpy as np
    >>> from ictoscope.bonn import Record
    >>> record = Record("E", 7, np.random.default_rng(0).normal(0, 300, 4097))
    >>> record.name
    'S007'
    >>> round(record.recording().duration_s, 1)
    23.6
    """

    set: str
    number: int
    samples: Samples = field(repr=False)
    relations: "Relations | None" = field(default=None, repr=False)

    @property
    def name(self) -> str:
        """The authors' name for it, such as Z001."""
        return f"{FILE_LETTERS[self.set]}{self.number:03}"

    @property
    def group(self) -> str:
        """The name of the first record in its group of related records, which no split may separate."""
        return self.relations.groups[self.name] if self.relations else self.name

    @property
    def calibrates(self) -> bool:
        """Whether it is in the half that sets thresholds and fits models. The other half tests them."""
        return self.relations.calibrates[self.name] if self.relations else self.number % 2 == 1

    def recording(self) -> Recording:
        """Convert the record for `detect`.

        Returns
        -------
        Recording
            A recording of one channel.
        """
        return replace(Recording.of(self.samples, RATE_HZ), name=f"{self.name}.txt")

    def text(self) -> bytes:
        """Convert the record to the form in which the authors store it.

        Returns
        -------
        bytes
            One sample a line, without loss of precision.
        """
        return "".join(f"{value:.17g}\n" for value in self.samples).encode()


@dataclass(frozen=True, eq=False)
class Relations:
    """Each record's group and half, by its name. Comparing all pairs takes seconds, so it is done lazily."""

    records: tuple[Record, ...]

    @cached_property
    def groups(self) -> dict[str, str]:
        firsts = np.unique(self._numbers, return_index=True)[1][self._numbers].tolist()
        return {r.name: self.records[first].name for r, first in zip(self.records, firsts, strict=True)}

    @cached_property
    def calibrates(self) -> dict[str, bool]:
        """Where no two records are related, the odd-numbered ones calibrate."""
        if len(set(self._numbers)) == len(self.records):
            return {record.name: record.calibrates for record in self.records}
        half = calibration_half(self._numbers, [record.set for record in self.records])
        return dict(zip((record.name for record in self.records), half.tolist(), strict=True))

    @cached_property
    def _numbers(self) -> NDArray[np.intp]:
        return related_groups([record.samples for record in self.records], RATE_HZ)


@dataclass(frozen=True, eq=False)
class Dataset:
    """The Bonn records that were loaded. Iterating gives each `Record`, and `len` gives their number.

    Attributes
    ----------
    records : tuple of Record
        The records, which `load` puts in order of set and number.
    skipped : tuple of str
        For each file that could not be used, a sentence that says why.

    Examples
    --------
    >>> import numpy as np
    >>> from ictoscope.bonn import Dataset, Record
    >>> noise = np.random.default_rng(0).normal(0, 50, (2, 4097))
    >>> dataset = Dataset((Record("A", 1, noise[0]), Record("E", 1, noise[1])))
    >>> [record.name for record in dataset if record.set == "E"]
    ['S001']
    """

    records: tuple[Record, ...]
    skipped: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        relations = Relations(tuple(replace(record, relations=None) for record in self.records))
        object.__setattr__(self, "records", tuple(replace(r, relations=relations) for r in self.records))

    def __iter__(self) -> Iterator[Record]:
        return iter(self.records)

    def __len__(self) -> int:
        return len(self.records)

    @property
    def counts(self) -> dict[str, int]:
        """The number of records in each set, "A" to "E"."""
        return {name: sum(record.set == name for record in self) for name in SETS}

    @property
    def related_groups(self) -> int:
        """How many groups of related records there are. A record related to no other is one group."""
        return len({record.group for record in self})

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is missing, set by set, and then the files left out."""
        gaps = (
            f"Set {name} ({FILE_LETTERS[name]}) is "
            + (f"incomplete: {count} of {RECORDS_PER_SET} records." if count else "missing.")
            for name, count in self.counts.items()
            if count < RECORDS_PER_SET
        )
        return (*gaps, *self.skipped)

    @cached_property
    def key(self) -> str:
        """The SHA-256 of the records' names and samples."""
        digest = hashlib.sha256()
        for record in self:
            digest.update(record.name.encode() + record.samples.tobytes())
        return digest.hexdigest()

    def record(self, name: str) -> Record:
        """Find a record by its name.

        Parameters
        ----------
        name : str
            The authors' name for it, such as "S001".

        Returns
        -------
        Record
            The record.

        Raises
        ------
        InputError
            If the data set has no such record.
        """
        for record in self:
            if record.name == name:
                return record
        raise InputError(f"The Bonn data here has no record {name!r}. Add its set, or choose another record.")

    def updated(self, other: "Dataset") -> "Dataset":
        """Combine this data set with another.

        Parameters
        ----------
        other : Dataset
            The records to add. They replace those of the same name.

        Returns
        -------
        Dataset
            A new data set with the records of both.
        """
        return Dataset(_in_order({r.name: r for r in (*self, *other)}.values()), other.skipped)

    def save(self, path: Path) -> None:
        """Write the records to one zip, which `load` reads back.

        Parameters
        ----------
        path : pathlib.Path
            The file to write.
        """
        with (
            atomic_write(path) as file,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out,
        ):
            for record in self:
                out.writestr(f"{record.name}.txt", record.text())


def load(paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]], called: str = "") -> Dataset:
    """Load every Bonn record in the given zips, folders or text files.

    Files may be named as the authors name them (Z001.txt) or by their set (A001.txt). Zips may hold further
    zips, and nothing is unpacked to disk.

    Parameters
    ----------
    paths : path or sequence of paths
        The zips, folders or single records to search.
    called : str, optional
        What an error message calls the input. By default it names the paths.

    Returns
    -------
    Dataset
        The records found. Its `warnings` name the incomplete sets and the files that were left out.

    Raises
    ------
    InputError
        If a path does not exist, no record is found, two different files claim to be one record, or the
        input is far larger than the Bonn data.

    Examples
    --------
    The whole data set is loaded as `bonn.load("bonn.zip")`. Here a file of noise stands in for one record.

    >>> import numpy as np
    >>> from ictoscope import bonn
    >>> np.savetxt("S001.txt", np.random.default_rng(0).normal(0, 300, 4097), "%d")
    >>> bonn.load("S001.txt").counts
    {'A': 0, 'B': 0, 'C': 0, 'D': 0, 'E': 1}
    """
    places = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    search = _RecordSearch()
    for place in places:
        search.visit(place)
    if not search.records:
        where = called or ", ".join(place.name or str(place) for place in places[:5])
        raise InputError(" ".join([f"No Bonn record was found in {where}.", *search.skipped[:3], _REMEDY]))
    return Dataset(_in_order(search.records.values()), tuple(search.skipped))


def _in_order(records: Iterable[Record]) -> tuple[Record, ...]:
    return tuple(sorted(records, key=lambda record: (record.set, record.number)))


def _identify(path: PurePosixPath) -> tuple[str, int] | None:
    """The set and number in a file's name; a bare number takes the set of its folder or zip."""
    match = _RECORD_NAME.fullmatch(path.name.upper())
    if not match or not 1 <= int(match[2]) <= RECORDS_PER_SET:
        return None
    folder = _SET_FOLDER.fullmatch(path.parent.name.upper())
    letter = match[1] or (folder and folder[1])
    return (SET_OF_LETTER[letter], int(match[2])) if letter else None


def _is_hidden(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name not in (".", ".."))


def _parse(content: bytes) -> Samples:
    try:
        samples = np.array(content.decode("utf-8-sig").split(), dtype=np.float64)
    except ValueError:
        raise ValueError("it is not a column of numbers") from None
    if len(samples) not in LENGTHS:
        raise ValueError(f"it holds {len(samples)} samples, not {LENGTHS[-1]}")
    if not (np.abs(samples) <= _LARGEST_UV).all():
        raise ValueError("some of its samples are missing or far too large for µV")
    if samples.min() == samples.max():
        raise ValueError("it is flat")
    samples.flags.writeable = False
    return samples


class _RecordSearch:
    """Collects the records of folders and zips, up to a limit on their number and size."""

    def __init__(self) -> None:
        self.records: dict[str, Record] = {}
        self.skipped: list[str] = []
        self._bytes = self._entries = 0

    def visit(self, place: Path) -> None:
        if place.is_file():
            self._file(place, named=True)
        elif place.is_dir():
            for folder, folders, files in os.walk(place):
                folders[:] = sorted(name for name in folders if not _is_hidden(name))
                self._count(entries=len(folders) + len(files))
                for name in sorted(files):
                    if not _is_hidden(name) and Path(folder, name).is_file():
                        self._file(Path(folder, name), named=False)
        else:
            raise InputError(f"There is no file or folder {place}. {_REMEDY}")

    def _file(self, path: Path, named: bool) -> None:
        name = PurePosixPath(path.absolute().parent.name, path.name)
        try:
            if _identify(name):
                with path.open("rb") as file:
                    self._record(name, file)
            elif named or name.suffix.lower() == ".zip":
                self._zip(name, path, depth=1)
        except OSError as error:
            self.skipped.append(f"{path.name} was left out: it cannot be read ({error.strerror}).")

    def _zip(self, name: PurePosixPath, source: Path | IO[bytes], depth: int) -> None:
        try:
            archive = zipfile.ZipFile(source)
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            self.skipped.append(f"{name.name} was left out: it is not a zip, or is cut off.")
            return
        with archive:
            self._count(entries=len(archive.infolist()))
            for member in archive.infolist():
                inner = PurePosixPath(name.name, member.filename.replace("\\", "/").lstrip("/"))
                nested = inner.suffix.lower() == ".zip" and depth < _ZIP_DEPTH
                if member.is_dir() or any(map(_is_hidden, inner.parts[1:])):
                    continue
                if nested or _identify(inner):
                    self._member(archive, member, inner, depth)

    def _member(
        self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: PurePosixPath, depth: int
    ) -> None:
        # Python inflates these two in bounded pieces, but bzip2 and LZMA all at once.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            self.skipped.append(f"{name.name} was left out: zip it again with ordinary compression.")
            return
        try:
            with archive.open(member) as file:
                if _identify(name):
                    self._record(name, file)
                else:
                    self._count(size=member.file_size)
                    self._zip(name, io.BytesIO(file.read(member.file_size)), depth + 1)
        except _UNREADABLE:
            self.skipped.append(f"{name.name} was left out: it is damaged or locked with a password.")

    def _record(self, name: PurePosixPath, file: IO[bytes]) -> None:
        identity = _identify(name)
        assert identity
        content = file.read(_RECORD_BYTES + 1)
        self._count(size=len(content))
        try:
            if len(content) > _RECORD_BYTES:
                raise ValueError("it is far larger than a Bonn record")
            record = Record(*identity, _parse(content))
        except ValueError as error:
            self.skipped.append(f"{name.name} was left out: {error}.")
            return
        if not np.array_equal(self.records.setdefault(record.name, record).samples, record.samples):
            raise InputError(
                f"Two different files claim to be record {record.number} of set {record.set} ({name.name}). "
                "Keep one copy of the data."
            )

    def _count(self, size: int = 0, entries: int = 0) -> None:
        self._bytes += size
        self._entries += entries
        if self._bytes > _TOTAL_BYTES or self._entries > _ENTRIES:
            raise InputError(f"This holds far more than the Bonn sets' 500 files and 10 MB. {_REMEDY}")
