"""The file formats, one module each, and the registry by which a file finds its format.

A module's `read` returns `Signals`: the channels and samples as the file states them. To add a format, write
such a module and add its entry to `FORMATS`.

`edf` is helped by `edf_header` and `edf_annotations`, `matlab` and `eeglab` by `matlab_files`, and the
formats that MNE decodes by `mne_raw`. Text tables vary so much that they have a package, `tables`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.companions import beside
from analysis.readers.files.disk import head
from analysis.readers.files.failures import check_content, check_readable
from analysis.readers.files.text import is_binary, start_of
from analysis.readers.formats import (
    brainvision,
    edf,
    eeglab,
    fif,
    matlab,
    nicolet,
    nihon_kohden,
    npy,
    openbci_card,
    persyst,
)
from analysis.readers.formats.edf_header import looks_like_edf
from analysis.readers.formats.tables import devices, table
from analysis.readers.options import ReadOptions
from analysis.readers.signals import Signals


@dataclass(frozen=True)
class FileFormat:
    """One entry of the registry."""

    name: str  # as users know it
    suffixes: tuple[str, ...]  # of the main file, matched in any case of letters
    # It takes the main file, the user's options, and a folder in which it may keep a parsed copy.
    read: Callable[[Path, ReadOptions, Path | None], Signals]
    # For a recording of several files: a function that finds the others, and their suffixes in lower case.
    companions: Callable[[Path], list[Path]] = lambda path: []
    companion_suffixes: tuple[str, ...] = ()
    # If there are any, the main file must start with one. Formats can then share a suffix, such as .dat.
    signatures: tuple[bytes, ...] = ()
    # The values of `Option.applies` that concern this format, besides "all".
    option_groups: tuple[str, ...] = ()


_TABLE_OPTIONS = ("matrix", "table")
_EDF = FileFormat("EDF/BDF", (".edf", ".bdf", ".rec"), edf.read)
_TABLE = FileFormat("CSV/text", (".csv", ".tsv", ".txt", ".asc"), table.read, option_groups=_TABLE_OPTIONS)
_OPENBCI_CARD = FileFormat("OpenBCI SD card", (), openbci_card.read)  # known by its content alone

FORMATS = (
    _EDF,
    FileFormat("EEGLAB", (".set",), eeglab.read, eeglab.companions, (".fdt",)),
    FileFormat("FIF", (".fif",), fif.read, fif.companions),
    FileFormat("Persyst", (".lay",), persyst.read, persyst.companions, (".dat",)),
    FileFormat(
        "BrainVision", (".vhdr",), brainvision.read, brainvision.companions, (".eeg", ".vmrk", ".dat")
    ),
    FileFormat("BrainVision", (".ahdr",), brainvision.read, brainvision.companions, (".eeg", ".amrk")),
    FileFormat(
        "Nihon Kohden",
        (".EEG",),
        nihon_kohden.read,
        nihon_kohden.companions,
        (".21e", ".pnt", ".log"),
        signatures=nihon_kohden.SIGNATURES,
    ),
    # A .data file with no header beside it may be a table.
    FileFormat(
        "Nicolet", (".data",), nicolet.read, nicolet.companions, (".head",), option_groups=_TABLE_OPTIONS
    ),
    FileFormat(
        "Neuroelectrics", (".easy",), table.read, devices.info_file, (".info",), option_groups=_TABLE_OPTIONS
    ),
    _OPENBCI_CARD,
    _TABLE,
    FileFormat("MATLAB", (".mat",), matlab.read, option_groups=("matrix", "mat")),
    FileFormat("NumPy", (".npy",), npy.read, option_groups=("matrix",)),
)

_MAIN_SUFFIXES = [(suffix.lower(), entry) for entry in FORMATS for suffix in entry.suffixes]
_BY_SUFFIX = {suffix: entry for suffix, entry in _MAIN_SUFFIXES if not entry.signatures}
# A companion's suffix, and those of the main files that it may belong to.
OWNERS = {
    suffix: tuple(main for entry in FORMATS if suffix in entry.companion_suffixes for main in entry.suffixes)
    for other in FORMATS
    for suffix in other.companion_suffixes
}
SUFFIXES = (*dict.fromkeys([*dict(_MAIN_SUFFIXES), *OWNERS]), ".zip", ".gz")


def option_groups(suffix: str) -> set[str]:
    """The values of `Option.applies` that may concern a file with this suffix, given in lower case."""
    entries = [entry for own, entry in _MAIN_SUFFIXES if own == suffix]
    if (not entries and suffix != ".gz") or suffix in OWNERS:  # `format_of` may take such a file for a table
        entries.append(_TABLE)
    return {"all", *(group for entry in entries for group in entry.option_groups)}


def owner_of(path: Path) -> Path | None:
    """The main file that this companion belongs to, if one of the same name lies beside it."""
    owners = OWNERS.get(path.suffix.lower(), ())
    return beside(path, *(path.stem + suffix for suffix in owners)) if owners and path.is_file() else None


def format_of(path: Path) -> FileFormat:
    """The format of a main file: by its content where that is unmistakable, and else by its suffix."""
    check_readable(path)
    start, suffix = head(path, 256), path.suffix.lower()
    for own, entry in _MAIN_SUFFIXES:
        if own == suffix and start.startswith(entry.signatures):
            return entry
    check_content(path)
    if (
        looks_like_edf(start)
        and (suffix not in OWNERS or not owner_of(path))
        and _BY_SUFFIX.get(suffix) != _TABLE
    ):
        return _EDF
    text = start_of(path, 8192)
    if openbci_card.looks_like(text):
        return _OPENBCI_CARD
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
