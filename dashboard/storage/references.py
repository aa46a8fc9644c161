"""Which reference each recording of a study is scored against, in the cohort table and in Evaluate alike."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.errors import InputError
from analysis.evaluation.scoring import check_fit, scorable
from analysis.readers.reference.seizures import Interval, reference_of_notes
from dashboard.storage.recording_rows import StoredRecording
from dashboard.storage.worklist import WorklistEntry
from dashboard.storage.workspace import Workspace


class ChosenReference(NamedTuple):
    source: str  # "events", "notes" or "reviews"
    seizures: tuple[Interval, ...]


NOTHING_NOTED = ChosenReference("notes", ())


def choose_references(
    workspace: Workspace, entries: Sequence[WorklistEntry], wanted: str = "any"
) -> list[ChosenReference | str | None]:
    """Return for each recording its reference, or the reason why that is unusable, or None if it has none.

    `wanted` is "any", or one of the sources of `ChosenReference`.
    """
    chosen: list[ChosenReference | str | None] = []
    for entry in entries:
        try:
            reference = _reference(workspace, entry, wanted)
            check_fit(reference.seizures, entry.stored.duration_s)
            chosen.append(reference)
        except InputError as error:
            chosen.append(str(error))
    # With "any", a file without a seizure note counts as seizure-free only if other files have such notes.
    any_noted = any(
        isinstance(each, ChosenReference) and each.source == "notes" and each.seizures for each in chosen
    )
    if wanted == "any" and not any_noted:
        return [None if each == NOTHING_NOTED else each for each in chosen]
    return chosen


def _reference(workspace: Workspace, entry: WorklistEntry, wanted: str) -> ChosenReference:
    stored = entry.stored
    if not stored.ready:
        raise InputError(stored.question)
    if wanted in ("any", "events") and stored.reference:
        if stored.reference_table is None or (stored.reference.seizures and not stored.note_corrections):
            return ChosenReference("events", stored.reference.seizures)
        table = stored.reference_table.reference(corrections=stored.note_corrections)
        return ChosenReference("events", scorable(table, "Say in Explore's Score tab what each is."))
    if wanted == "events":
        raise InputError("It has no events file.")
    if wanted != "reviews":
        noted = _seizures_in_notes(workspace, stored)
        if noted or wanted == "notes" or not entry.signed_off:
            return ChosenReference("notes", noted)
    if not (entry.signed_off and entry.tally):
        raise InputError("It is not signed off.")
    return ChosenReference("reviews", entry.tally.seizures_s)


def _seizures_in_notes(workspace: Workspace, stored: StoredRecording) -> tuple[Interval, ...]:
    if stored.noted_seizures_s is not None and not stored.note_corrections:
        return tuple(stored.noted_seizures_s)
    notes = workspace.recordings.open(stored).annotations
    return reference_of_notes(notes, stored.duration_s, stored.note_corrections).seizures
