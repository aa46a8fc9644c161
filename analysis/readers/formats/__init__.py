"""The formats, and which one a file is in."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.companions import beside
from analysis.readers.files.disk import head
from analysis.readers.files.failures import check_file
from analysis.readers.files.text import is_binary, start_of
from analysis.readers.formats import brainvision, eeglab, fif, nicolet, nihon_kohden, openbci_card, persyst
from analysis.readers.formats.edf import read_edf
from analysis.readers.formats.edf_header import looks_like_edf
from analysis.readers.formats.matlab import read_mat, read_npy
from analysis.readers.formats.tables.devices import info_file
from analysis.readers.formats.tables.table import read_table
from analysis.readers.options import ReadOptions
from analysis.readers.signals import Signals


@dataclass(frozen=True)
class FileFormat:
    """`read` takes the main file, the options and a cache folder; `files` lists its companions."""

    read: Callable[[Path, ReadOptions, Path | None], Signals]
    files: Callable[[Path], list[Path]] = lambda path: []


def _simple(
    read: Callable[[Path], Signals], files: Callable[[Path], list[Path]] = lambda path: []
) -> FileFormat:
    return FileFormat(lambda path, options, cache_dir: read(path), files)


_EDF, _TABLE = _simple(read_edf), FileFormat(read_table)
_NIHON_KOHDEN = _simple(nihon_kohden.read, nihon_kohden.files)
_BY_SUFFIX = {
    **dict.fromkeys((".edf", ".bdf", ".rec"), _EDF),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".asc"), _TABLE),
    ".easy": FileFormat(read_table, info_file),
    **dict.fromkeys((".vhdr", ".ahdr"), _simple(brainvision.read, brainvision.files)),
    ".set": _simple(eeglab.read, eeglab.files),
    ".fif": _simple(fif.read, fif.files),
    ".data": _simple(nicolet.read, nicolet.files),
    ".lay": _simple(persyst.read, persyst.files),
    ".npy": FileFormat(lambda path, options, cache_dir: read_npy(path, options)),
    ".mat": FileFormat(lambda path, options, cache_dir: read_mat(path, options)),
}
# A companion's suffix, and those of the main files that it may belong to.
OWNERS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".info": (".easy",),
    ".fdt": (".set",),
    ".dat": (".lay", ".vhdr"),
    ".head": (".data",),
    ".21e": (".EEG",),
    ".pnt": (".EEG",),
    ".log": (".EEG",),
}
SUFFIXES = (*_BY_SUFFIX, *OWNERS, ".zip", ".gz")


def owner_of(path: Path) -> Path | None:
    """The main file of the same name, if this is a companion and that lies beside it."""
    owners = OWNERS.get(path.suffix.lower(), ())
    return beside(path, *(path.stem + suffix for suffix in owners)) if owners and path.is_file() else None


def format_of(path: Path) -> FileFormat:
    """By content where that is unmistakable, and else by suffix."""
    check_file(path)
    start, suffix = head(path, 256), path.suffix.lower()
    if (
        looks_like_edf(start)
        and (suffix not in OWNERS or not owner_of(path))
        and _BY_SUFFIX.get(suffix) != _TABLE
    ):
        return _EDF
    if suffix == ".eeg" and nihon_kohden.looks_like(start):
        return _NIHON_KOHDEN
    text = start_of(path, 8192)
    if openbci_card.looks_like(text):
        return FileFormat(lambda path, options, cache_dir: openbci_card.read(path, options))
    is_text = not is_binary(text)
    if is_text and suffix in (".dat", ".data", ".eeg", "") and not beside(path, path.stem + ".head"):
        return _TABLE
    if suffix in _BY_SUFFIX and (is_text or _BY_SUFFIX[suffix] != _TABLE):
        return _BY_SUFFIX[suffix]
    if suffix in _BY_SUFFIX:
        if looks_like_edf(start):
            return _EDF
        raise InputError(f"{path.name} holds binary data, not a table of text. Give it its true extension.")
    if suffix in OWNERS:
        names = " or ".join(path.stem + owner for owner in OWNERS[suffix])
        remedy = "Keep them in one folder, or upload them together."
        if suffix in (".eeg", ".dat"):  # many vendors use these
            raise InputError(
                f"{path.name} may be part of a recording whose header, {names}, is missing. {remedy} Or it "
                "is in another vendor's own format: export it as EDF from the program that recorded it."
            )
        raise InputError(f"{path.name} is only part of a recording: {names} is missing. {remedy}")
    if suffix in (".xlsx", ".ods"):
        raise InputError(f"{path.name} is a spreadsheet workbook. Save its sheet as CSV.")
    if suffix == ".npz":
        raise InputError(f"{path.name} is a bundle of arrays. Save the EEG alone with numpy.save.")
    if is_text and suffix not in (".json", ".md", ".hea", ".ini", ".py", ".m", ".yaml", ".yml"):
        return _TABLE
    raise InputError(
        f"{path.name} is in no format that can be read. Export it as EDF, BDF, BrainVision, EEGLAB, FIF, "
        "CSV, .mat or .npy."
    )
