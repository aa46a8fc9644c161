"""The recordings of a folder on disk, each with its person and the BIDS tables that describe it."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.errors import InputError
from analysis.evaluation.study import sidecars
from analysis.evaluation.study.naming import are_lists, propose
from analysis.parameters import Parameters
from analysis.readers import SUFFIXES, Found, find_recordings
from analysis.readers.formats import owner_of
from analysis.recording import Recording

_EXPORT = re.compile(r".*_(events\.csv|segments\.csv|annotations\.txt|reviewed\.edf)")
_BIDS_RECORDING = re.compile(r"sub-.+_i?eeg\.\w+")
_BIDS_EXTRAS = {"derivatives", "sourcedata", "code", "stimuli"}


@dataclass(frozen=True)
class Member:
    """A recording of a folder. `baseline` and `is_baseline` are guesses from names, for the user to adopt."""

    path: Path
    person: str = ""
    is_baseline: bool = False
    baseline: Path | None = None
    events_file: Path | None = None
    channels_file: Path | None = None

    def with_bad_channels(self, parameters: Parameters, recording: Recording) -> Parameters:
        """The parameters, with the channels that the channels file calls bad, unless they are to be kept."""
        if self.channels_file is None:
            return parameters
        table = self.channels_file
        marked = sidecars.bad_channels(table.read_bytes(), recording.channels, table.name)
        bad = [name for name in marked if name not in parameters.keep_channels]
        return replace(parameters, bad_channels=(*parameters.bad_channels, *bad))


def members_of(folder: Path) -> tuple[list[Member], list[Path]]:
    """The recordings in the folder and below it, in order of path, and the files that were passed over."""
    found = sorted([*find_recordings(folder), *_linked(folder)], key=lambda each: each.main)
    found = [each for each in found if not _EXPORT.fullmatch(each.main.name)]
    paths = [each.main for each in found]
    wanted = _in_bids(paths, folder) or _recordings(found)
    if not wanted:
        raise InputError(f"{folder} holds no recording. Give a folder with EEG files, such as EDF.")
    tables = defaultdict(list)
    for table in folder.rglob("*.tsv"):
        tables[table.parent].append(table)
    name = folder.resolve().name
    by_label = {Path(name, path.relative_to(folder)).as_posix(): path for path in wanted}
    members = []
    for proposal in propose(by_label):
        path = by_label[proposal.path]
        near = [table for parent in path.parents for table in tables[parent]]
        baseline = by_label[proposal.baseline] if proposal.baseline else None
        events, channels = sidecars.events_file(path, near), sidecars.channels_file(path, near)
        members.append(Member(path, proposal.person, proposal.is_baseline, baseline, events, channels))
    return members, sorted(set(paths) - set(wanted))


def _linked(folder: Path) -> list[Found]:
    """Links that lead out of the folder, which `find_recordings` refuses for the sake of uploads."""
    root = folder.resolve()
    return [
        Found(path)
        for path in folder.rglob("*")
        if path.is_symlink() and path.is_file() and not path.resolve().is_relative_to(root)
        if path.suffix.lower() in SUFFIXES and path.suffix.lower() != ".tsv" and not owner_of(path)
    ]


def _in_bids(paths: list[Path], folder: Path) -> list[Path]:
    """The raw EEG of a BIDS data set, or nothing if the folder is none."""
    if not (folder / "dataset_description.json").is_file():
        return []
    return [
        path
        for path in paths
        if _BIDS_RECORDING.fullmatch(path.name) and path.relative_to(folder).parts[0] not in _BIDS_EXTRAS
    ]


def _recordings(found: list[Found]) -> list[Path]:
    paths = [each.main for each in found if not each.error or each.main.suffix.lower() in SUFFIXES]
    lists = are_lists([(path.name, path.stat().st_size if path.exists() else 0) for path in paths])
    return [path for path, is_list in zip(paths, lists, strict=True) if not is_list]
