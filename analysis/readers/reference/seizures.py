"""The seizures to score against, from a recording's notes or a table's rows, and what was made of each."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from analysis.readers.reference.note_wording import Role, is_bare_end, is_ordinary, plain_words, read_wording
from analysis.recording import Annotation
from analysis.utils.intervals import merge_intervals
from analysis.utils.wording import listed

Interval = tuple[float, float]  # start and end, in seconds
Choice = Literal["seizure", "end", "none"]

UNKNOWN_TYPE = "unknown type"
_UNENDED_S = 60.0  # an onset mark with no end stands for a seizure of typical length
_NOMINAL_S = 1.0  # some systems give every mark a duration of up to this
# Marks in different words, such as the EEG's onset and the clinical one, belong to one seizure within this.
_SAME_SEIZURE_S = 300.0


@dataclass(frozen=True)
class Correction:
    """A user's choice of role for the notes with this text: for all, or for the one of `number`, from 0."""

    text: str
    taken_as: Choice
    number: int | None = None


@dataclass(frozen=True)
class TakenNote:
    """A note, and the role that it was given."""

    note: Annotation
    number: int  # among the notes with this text
    taken_as: Role
    reason: str = ""  # why it was not taken
    corrected: bool = False


@dataclass(frozen=True)
class Reference:
    """The seizures to score against, and the notes behind them.

    `notes` are those that name a seizure, were corrected or are of an unknown type, in order of time.
    """

    seizures: tuple[Interval, ...]
    notes: tuple[TakenNote, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def unknown_types(self) -> list[str]:
        return list(dict.fromkeys(taken.note.text for taken in self.notes if taken.reason == UNKNOWN_TYPE))

    def to_dict(self) -> dict[str, Any]:
        return {
            "seizures": [
                {"onset_s": start, "duration_s": round(end - start, 6)} for start, end in self.seizures
            ],
            "notes": [
                asdict(taken.note)
                | {"taken_as": taken.taken_as, "reason": taken.reason, "corrected": taken.corrected}
                for taken in self.notes
            ],
        }


def reference_of_notes(
    notes: Iterable[Annotation], duration_s: float, corrections: Sequence[Correction] = ()
) -> Reference:
    """The seizures that a recording's notes mark, by a duration or by a start and an end mark."""
    taken = tuple(_assign_roles(notes, corrections, from_table=False))
    spans, warnings = _pair_marks(taken, _NOMINAL_S)
    inside = [
        (max(start, 0.0), min(end, duration_s)) for start, end in spans if start < duration_s and end > 0
    ]
    return Reference(tuple(inside), taken, warnings)


def reference_of_rows(rows: Iterable[Annotation], corrections: Sequence[Correction] = ()) -> Reference:
    """The seizures of a table. Any of its rows may be meant as one, so unknown types are reported."""
    taken = tuple(_assign_roles(rows, corrections, from_table=True))
    spans, warnings = _pair_marks(taken, 0.0)
    if unknown := Reference((), taken).unknown_types:
        names = listed([f"“{text[:40]}”" for text in unknown])
        warnings += (
            f"The reference has event types that are unknown, and were not taken as seizures: {names}.",
        )
    return Reference(tuple(spans), taken, warnings)


def normalised_text(text: str) -> str:
    """The form in which a correction's text is compared with a note's."""
    return " ".join(text.casefold().split())


def _assign_roles(
    notes: Iterable[Annotation], corrections: Sequence[Correction], from_table: bool
) -> Iterator[TakenNote]:
    chosen: Mapping[tuple[str, int | None], Choice] = {
        (normalised_text(correction.text), correction.number): correction.taken_as
        for correction in corrections
    }
    counts: Counter[str] = Counter()
    opened_s = None
    for note in sorted(notes, key=lambda note: note.onset_s):
        text = normalised_text(note.text)
        number, counts[text] = counts[text], counts[text] + 1
        wording = read_wording(note.text)
        if choice := chosen.get((text, number)) or chosen.get((text, None)):
            starts = choice == "seizure" and wording is not None and wording[0] == "start"
            taken = TakenNote(note, number, "start" if starts else choice, corrected=True)
        elif wording:
            taken = TakenNote(note, number, *wording)
        elif opened_s is not None and note.onset_s - opened_s <= _SAME_SEIZURE_S and is_bare_end(note.text):
            taken = TakenNote(note, number, "end")
        elif from_table and not is_ordinary(note.text):
            taken = TakenNote(note, number, "none", UNKNOWN_TYPE)
        else:
            continue
        if taken.taken_as != "none":
            opened_s = note.onset_s if taken.taken_as != "end" and note.duration_s <= _NOMINAL_S else None
        yield taken


def _pair_marks(notes: Sequence[TakenNote], nominal_s: float) -> tuple[list[Interval], tuple[str, ...]]:
    """Each end mark closes the seizure that is open, whatever was noted in between."""
    spans: list[Interval] = []
    marks: list[TakenNote] = []  # since the last end
    unended: list[TakenNote] = []
    stray_s, ended_s = [], None
    for taken in notes:
        note = taken.note
        if taken.taken_as == "none":
            continue
        if note.duration_s > nominal_s and taken.taken_as != "end":
            spans.append((note.onset_s, note.onset_s + note.duration_s))
        if taken.taken_as == "start" or (taken.taken_as == "seizure" and note.duration_s <= nominal_s):
            marks.append(taken)
        elif taken.taken_as == "end":
            if marks:
                first = _first_mark(marks)
                spans.append((marks[first].note.onset_s, note.onset_s))
                unended += marks[:first]
            elif ended_s is not None and note.onset_s - ended_s <= _UNENDED_S:  # the clinical end, say
                spans.append((ended_s, note.onset_s))
            elif not spans or note.onset_s > spans[-1][1] + _UNENDED_S:
                stray_s.append(note.onset_s)
                continue
            marks, ended_s = [], note.onset_s
    onsets_s = [taken.note.onset_s for taken in unended + marks if taken.note.duration_s <= nominal_s]
    spans += [(onset_s, onset_s + _UNENDED_S) for onset_s in onsets_s]
    times = listed([f"{time_s:g} s" for time_s in stray_s])
    warning = f"A seizure's end is marked with no start, and was left out: {times}."
    return merge_intervals(spans), (warning,) if times else ()


def _first_mark(marks: Sequence[TakenNote]) -> int:
    """Which of the marks before an end began its seizure."""
    starts = [i for i, taken in enumerate(marks) if taken.taken_as == "start"]
    first = starts[-1] if starts else len(marks) - 1
    wordings = {plain_words(marks[first].note.text)}
    while first and marks[first].note.onset_s - marks[first - 1].note.onset_s <= _SAME_SEIZURE_S:
        if (wording := plain_words(marks[first - 1].note.text)) in wordings:  # said again: another seizure
            break
        wordings.add(wording)
        first -= 1
    return first
