"""A guess at each recording's study and person from its path, for the user to confirm. No header is read."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

_BIDS_SUBJECT = re.compile(r"(?:^|_)(sub-[A-Za-z0-9+]+)(?=_|$)")
_BASELINE = r"baseline|background|quiet|non[-_ ]?(?:seizure|ictal)"
# Numbers that count something other than people: dates, and the sessions or files of one person.
_NOT_A_PERSON = re.compile(
    r"(?<![a-z0-9])(?:"
    r"(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?:[-_t ]\d\d[-_.:h]?\d\d(?:[-_.:]?\d\d)?)?"
    r"|(?:ses|session|visit|run|day|night|part|block|trial|clip|sz|seizure|site|cent(?:re|er)|group|batch)"
    r"[-_ ]?\d+|\d+[-_ ]?(?:hz|ch|min)"
    r")(?![a-z0-9])",
    re.IGNORECASE,
)
_STATE = re.compile(rf"(?<![a-z])(?:{_BASELINE}|(?:pre|post|inter)?ictal|seizures?)(?![a-z])", re.IGNORECASE)
_CODE_FOLDER = re.compile(r"[^\W\d_]*[-_ ]?\d+[a-z]?")
# Up to the end of the first number. A site's number before the person's, as in 01-003, belongs to it.
_CODE = re.compile(r"\d+(?:-\d{3,})?|\D+\d+")
_FILLER_FOLDER = re.compile(r"(?i)i?eeg|edf|raw|data|recordings|files|(?:19|20)\d\d")
_SEPARATORS = " _-."
_TABLES = (".csv", ".tsv", ".txt")
_LONGEST_LIST_BYTES = 100_000  # a few seconds of a scalp montage as text


@dataclass(frozen=True)
class Proposal:
    """Where one recording seems to belong. `study` is empty if no folder suggests a name.

    `is_baseline` says that its name calls it a baseline. For any other recording, `baseline` is the path of
    the person's baseline whose path is most like its own.
    """

    path: str
    study: str
    person: str
    is_baseline: bool = False
    baseline: str | None = None


def propose(paths: Iterable[str]) -> list[Proposal]:
    """A proposal for each path, in order. A path starts at the folder that the user chose, and uses slashes.

    The person is the first of: the BIDS `sub-` entity; a folder that starts the file's name, or is named like
    a code; the code that starts the name; the folder inside the study; the name. So
    `siena/PN00-1_ictal.edf` is of person PN00 in the study siena.
    """
    proposals = [_proposal(path) for path in paths]
    baselines = defaultdict(list)
    for proposal in proposals:
        if proposal.is_baseline:
            baselines[proposal.study, proposal.person].append(proposal.path)
    return [
        each
        if each.is_baseline
        else replace(each, baseline=_most_similar(each.path, baselines[each.study, each.person]))
        for each in proposals
    ]


def person_baselines(proposals: Iterable[Proposal]) -> dict[tuple[str, str], str]:
    """By study and person, the path of the first baseline, for those who have one."""
    baselines: dict[tuple[str, str], str] = {}
    for proposal in sorted(proposals, key=lambda proposal: proposal.path):
        if proposal.is_baseline:
            baselines.setdefault((proposal.study, proposal.person), proposal.path)
    return baselines


def _proposal(path: str) -> Proposal:
    *folders, name = PurePosixPath(path).parts
    stem = PurePosixPath(name.removesuffix(".gz")).stem
    is_baseline = bool(re.search(rf"(?i)(?<![a-z])(?:{_BASELINE})(?![a-z])", stem))
    if subject := next(filter(None, map(_BIDS_SUBJECT.search, (stem, *folders))), None):
        above = folders[: folders.index(subject[1])] if subject[1] in folders else folders
        return Proposal(path, above[-1] if above else "", subject[1], is_baseline)
    person = _person(folders, stem)
    return Proposal(path, folders[0] if folders and folders[0] != person else "", person, is_baseline)


def _person(folders: Sequence[str], stem: str) -> str:
    inner = [
        folder
        for folder in folders[1:]
        if not _FILLER_FOLDER.fullmatch(folder) and _without_counters(_STATE.sub("", folder))
    ]
    code = _CODE.match(_without_counters(stem))
    for folder in inner:
        starts_name = re.match(rf"{re.escape(folder)}(?![^\W_])", stem, re.IGNORECASE)
        # In controls/controls_07.edf the folder is a group, which one cannot tell from a name without digits.
        if starts_name and not (code and code[0][len(folder) :].strip(_SEPARATORS).isdigit()):
            return folder
    if coded := next(filter(_CODE_FOLDER.fullmatch, inner), None):
        return coded
    if code and not (inner and code[0].isdigit()):
        return code[0]
    if inner:
        return inner[-1]
    return _without_counters(_STATE.sub("", stem)) or (folders[0] if folders else stem)


def _without_counters(name: str) -> str:
    return _NOT_A_PERSON.sub("", name).strip(_SEPARATORS)


def _most_similar(path: str, others: Sequence[str]) -> str | None:
    def shared(other: str) -> int:
        return next((i for i, (a, b) in enumerate(zip(path, other, strict=False)) if a != b), len(other))

    return max(sorted(others), key=shared, default=None)


def are_lists(files: Sequence[tuple[str, int]]) -> list[bool]:
    """Whether each file, given by its name and bytes, is a list of patients or labels and no recording.

    A small table is one if it lies beside files in an EEG format.
    """
    tables = [name.lower().endswith(_TABLES) for name, _ in files]
    has_eeg_format = not all(tables)
    return [
        has_eeg_format and is_table and size_bytes <= _LONGEST_LIST_BYTES
        for is_table, (_, size_bytes) in zip(tables, files, strict=True)
    ]
