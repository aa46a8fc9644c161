"""The tables that BIDS keeps beside a recording: its events, and the status of its channels."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePath
from typing import TypeVar

from analysis.errors import InputError
from analysis.readers.files.text import decode
from analysis.readers.rules.labels import name_channels

P = TypeVar("P", bound=PurePath)


def events_name(recording: PurePath) -> str:
    """`sub-01_run-00_eeg.edf` has `sub-01_run-00_events.tsv`, and `night.edf` has `night_events.tsv`."""
    return f"{_entities(recording)}_events.tsv"


def events_file(recording: P, among: Iterable[P]) -> P | None:
    """The recording's events file, if it is one of these paths. Events are never inherited from a folder."""
    wanted = recording.with_name(events_name(recording))
    return next((path for path in among if path == wanted), None)


def channels_file(recording: P, among: Iterable[P]) -> P | None:
    """The channels file that applies by BIDS's inheritance: the nearest whose entities the recording has."""
    own = set(_entities(recording).split("_"))
    applying = [
        path
        for path in among
        if path.name.split("_")[-1] == "channels.tsv"
        and path.parent in recording.parents
        and own.issuperset(path.name.split("_")[:-1])
    ]
    return max(applying, key=lambda path: (len(path.parts), path.name.count("_")), default=None)


def tables_near(recording: Path, root: Path) -> list[Path]:
    """The tables from the recording's folder up to `root`, to look among."""
    folders = [folder for folder in recording.parents if folder.is_relative_to(root)]
    inside = root.resolve()
    return [
        path
        for folder in folders
        for path in sorted(folder.glob("*.tsv"))
        if path.is_file() and path.resolve().is_relative_to(inside)
    ]


def bad_channels(table: bytes, channels: Sequence[str], name: str = "The channels file") -> tuple[str, ...]:
    """Those of a recording's `channels` whose status in the content of a channels file is bad."""
    lines = decode(table).removeprefix("\ufeff").splitlines()
    try:
        header, *rows = (row for row in csv.reader(lines, delimiter="\t") if row)
        column = [cell.strip().lower() for cell in header].index
        labels = [row[column("name")].strip() for row in rows]
    except (csv.Error, ValueError, IndexError) as error:
        raise InputError(
            f"{name} is no BIDS table of channels. Give it a column called name, with tabs between columns."
        ) from error
    try:
        status = column("status")
    except ValueError:
        return ()
    # The table has the file's own labels, such as "EEG FP1-REF", which the reader has since tidied.
    bad = {
        text
        for row, label, tidied in zip(rows, labels, name_channels(labels)[0], strict=True)
        if "".join(row[status : status + 1]).strip().lower() == "bad"
        for text in (label, tidied.text)
    }
    return tuple(channel for channel in channels if channel in bad)


def _entities(recording: PurePath) -> str:
    return re.sub(r"_i?eeg$", "", PurePath(recording.name.removesuffix(".gz")).stem)
