"""What there is to see: a recording, one of its runs at some threshold, and the team's reviews."""

import re
import threading
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from analysis.recording import Annotation, Recording
from analysis.result import Result
from analysis.validation.reference import Reference, reference_of_notes
from dashboard.pages.explore.signals import Montage
from dashboard.pages.explore.view import View, is_eeg, number
from dashboard.storage import EventRow, Run, StoredRecording, Workspace
from dashboard.ui.recordings import REGULAR, finds_regularity, kind_names

_KEPT = 12  # about one for each person of a team
_deciding = threading.Lock()  # a new threshold brings several questions at once, and one decision serves all


@dataclass(frozen=True)
class Scene:
    workspace: Workspace
    stored: StoredRecording
    recording: Recording
    run: Run | None
    result: Result | None
    revision: int  # rises with every review

    @classmethod
    def open(cls, workspace: Workspace, query: Mapping[str, Any]) -> "Scene":
        """The query's `recording`, `run` and `threshold`. With no run, it is the recording alone."""
        stored = workspace.recordings.get(str(query.get("recording")))
        run = workspace.runs.choose(stored.id, str(query["run"])) if query.get("run") else None
        result = workspace.load_result(run.id) if run else None
        threshold = number(query.get("threshold"))
        if result and threshold not in (None, result.parameters.threshold):
            with _deciding:
                result = _decided(result, threshold)
        recording = workspace.recordings.open(stored)
        return cls(workspace, stored, recording, run, result, workspace.reviews.version(stored.id))

    @cached_property
    def rows(self) -> Sequence[EventRow]:
        """The events in order of time, with their reviews."""
        return _rows(self.workspace, self.recording, self.stored.id, self.result, self.revision)

    @property
    def finds_regularity(self) -> bool:
        return self.result is not None and finds_regularity(self.result.parameters)

    @property
    def kind_names(self) -> dict[str, str]:
        return kind_names(self.result.parameters if self.result else None)

    def kind_of(self, row: EventRow) -> str:
        """A regular stretch becomes a seizure or a discharge only when a reviewer says so."""
        unclaimed = row.detection and row.status != "accepted" and row.event.kind == row.detection.kind
        return REGULAR if self.finds_regularity and unclaimed else row.event.kind

    @property
    def clock(self) -> bool:
        """Whether times read as minutes and seconds."""
        return is_eeg(self.recording)

    @cached_property
    def reference(self) -> Reference:
        """From the table that a user supplied, or else from the file's own notes."""
        stored, duration_s = self.stored, self.recording.duration_s
        if stored.reference_table:
            return stored.reference_table.reference(duration_s, self.gaps_s, stored.note_corrections)
        if stored.reference:
            return Reference(stored.reference.seizures)
        return reference_of_notes(self.recording.annotations, duration_s, stored.note_corrections)

    @cached_property
    def notes(self) -> list[Annotation]:
        """The file's annotations, and the seizures of a reference that a user supplied."""
        seizures = self.reference.seizures if self.stored.reference else ()
        supplied = [Annotation(start_s, end_s - start_s, "Reference seizure") for start_s, end_s in seizures]
        return sorted([*self.recording.annotations, *supplied], key=lambda note: note.onset_s)

    @property
    def gaps_s(self) -> list[tuple[float, float]]:
        rate_hz = self.recording.rate_hz
        return [(start / rate_hz, stop / rate_hz) for start, stop in self.recording.gaps]

    def montage(self, view: View) -> Montage:
        return Montage.of(view.montage, self.recording, self.result, self.stored.bad_channels)

    def find(self, event: str) -> EventRow | None:
        """The row with this id or, where another threshold has moved its edges, the one in its place."""
        match = re.fullmatch(r"([sd])(\d+\.\d+)-(\d+\.\d+)-([0-9a-f]+)", event)
        if not match:
            return None
        onset_s, end_s = float(match[2]), float(match[3]) + 0.01

        def overlap_s(row: EventRow) -> float:
            return min(row.event.end_s + 0.01, end_s) - max(row.event.onset_s, onset_s)

        near = [row for row in self.rows if overlap_s(row) > 0]
        same = next((row for row in (*near, *self.rows) if _digest(row) == match[4]), None)
        return same or max((r for r in near if r.event.kind[0] == match[1]), key=overlap_s, default=None)

    def segment(self, view: View) -> tuple[int, int] | None:
        """The source and index of the selected segment, if this run has it."""
        match = re.fullmatch(r"(\d{1,9}):(\d{1,9})", view.segment)
        if match and self.result:
            source, index = int(match[1]), int(match[2])
            if source < len(self.result.tracks) and index < len(self.result.tracks[source].lyapunov):
                return source, index
        return None


def event_id(row: EventRow) -> str:
    """Short enough for the address."""
    return f"{row.event.kind[0]}{max(row.event.onset_s, 0):.2f}-{row.event.end_s:.2f}-{_digest(row)}"


def _digest(row: EventRow) -> str:
    return f"{zlib.crc32(row.key.encode()):x}"


@lru_cache(_KEPT)
def _decided(result: Result, threshold: float) -> Result:
    return result.with_threshold(threshold)


@lru_cache(_KEPT)
def _rows(
    workspace: Workspace, recording: Recording, recording_id: str, result: Result | None, revision: int
) -> Sequence[EventRow]:
    """`recording` and `revision` only key the cache: the rows change with either."""
    return workspace.reviews.rows(recording_id, result.events if result else ())
