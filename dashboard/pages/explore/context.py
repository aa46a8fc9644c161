"""What Explore has open: a recording, one of its runs at some threshold, and the team's reviews."""

import re
import threading
import zlib
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from analysis.errors import InputError
from analysis.events import Pattern
from analysis.readers.reference.seizures import Reference, reference_of_notes
from analysis.recording import Annotation, Recording
from analysis.result import Result
from analysis.review.rates import in_pattern
from analysis.review.waves import Waves
from analysis.utils.cache import make_key
from dashboard.pages.explore import discharges
from dashboard.pages.explore.discharges import DischargeGroup
from dashboard.pages.explore.signals import Montage
from dashboard.pages.explore.view import CACHE_SIZE, MONTAGES, TEAM, Search, ViewState, parse_number
from dashboard.storage import EventRow, Run, StoredRecording, Workspace
from dashboard.storage.montages import MontageStore
from dashboard.storage.notes import NoteStore
from dashboard.ui.recordings import REGULAR, finds_regularity, kind_names
from dashboard.ui.times import TimeFormat

# A new threshold brings several requests at once, and one computation serves them all.
_threshold_lock = threading.Lock()


@dataclass(frozen=True)
class ExploreContext:
    workspace: Workspace
    stored: StoredRecording
    recording: Recording
    run: Run | None
    result: Result | None
    revision: int  # rises with every review
    search: Search | None = None
    elapsed: bool = False  # times count from the start, although the file has clock time

    @classmethod
    def open(cls, workspace: Workspace, query: Mapping[str, Any]) -> "ExploreContext":
        """The query's `recording`, `run`, thresholds and search. With no run, it is the recording alone."""
        stored = workspace.recordings.get(str(query.get("recording")))
        run = workspace.runs.choose(stored.id, str(query["run"])) if query.get("run") else None
        result = workspace.load_result(run.id) if run else None
        if result:
            own = (result.parameters.threshold, result.parameters.discharge_threshold)
            requested = (parse_number(query.get("threshold")), parse_number(query.get("discharge_threshold")))
            thresholds = tuple(
                of_run if value is None else value for of_run, value in zip(own, requested, strict=True)
            )
            if thresholds != own:
                with _threshold_lock:
                    result = _with_threshold(result, *thresholds)
        recording, revision = workspace.recordings.open(stored), workspace.reviews.version(stored.id)
        return cls(
            workspace,
            stored,
            recording,
            run,
            result,
            revision,
            Search.parse(query),
            query.get("times") == "elapsed",
        )

    @cached_property
    def _events(self) -> Sequence[EventRow]:
        with _threshold_lock:
            return _rows(self.workspace, self.recording, self.stored.id, self.result, self.revision)

    @cached_property
    def rows(self) -> Sequence[EventRow]:
        """The events in order of time, with their reviews; and what a search suggests."""
        if self._similar is None:
            return self._events
        suggested = (row for row in self._similar.rows if row.suggested)
        return sorted([*self._events, *suggested], key=lambda row: row.event.onset_s)

    @cached_property
    def _similar(self) -> DischargeGroup | None:
        if self.search is None:
            return None
        try:
            matches = discharges.matches_of(self.waves, self.search.onset_s, self.search.duration_s)
        except InputError:  # an address that names a stretch with no wave
            return None
        alike = [match for match in matches if match.likeness >= self.search.likeness]
        return discharges.similar(self._events, alike, self.revision)

    @cached_property
    def groups(self) -> list[DischargeGroup]:
        """A search's matches, and the families."""
        families = [] if self.finds_regularity else discharges.families(self._events)
        return [self._similar, *families] if self._similar else families

    def group(self, key: str) -> DischargeGroup | None:
        return next((group for group in self.groups if group.key == key), None) if key else None

    @cached_property
    def suggestions(self) -> dict[str, float]:
        return discharges.suggestions(self.waves, self.rows)

    @property
    def patterns(self) -> Sequence[Pattern]:
        return _patterns(self.result) if self.result else ()

    def members(self, pattern: Pattern) -> list[EventRow]:
        first, stop = (
            bisect_left(self._events, time_s, key=lambda row: row.event.onset_s)
            for time_s in (pattern.onset_s - 1, pattern.end_s)
        )
        return [row for row in self._events[first:stop] if in_pattern(row.event, pattern)]

    @property
    def bad_channels(self) -> tuple[str, ...]:
        """Those that the team marked, and those that this run found and the team has not overruled."""
        detected = [channel.name for channel in self.result.bad_channels] if self.result else []
        bad = {
            *self.stored.bad_channels,
            *(name for name in detected if name not in self.stored.keep_channels),
        }
        every = bad >= set(self.recording.channels)
        return self.stored.bad_channels if every else tuple(n for n in self.recording.channels if n in bad)

    @property
    def waves(self) -> Waves:
        return discharges.waves_of(self.recording, self.bad_channels)

    @property
    def recorded_s(self) -> float:
        return self.recording.duration_s - sum(end_s - start_s for start_s, end_s in self.gaps_s)

    @property
    def finds_regularity(self) -> bool:
        return self.result is not None and finds_regularity(self.result.parameters)

    @property
    def kind_names(self) -> dict[str, str]:
        return kind_names(self.result.parameters if self.result else None)

    def kind_of(self, row: EventRow) -> str:
        """A regular stretch or a search's match is a seizure or a discharge only if a reviewer says so."""
        if row.suggested:
            return "similar"
        unclaimed = row.detection and row.status != "accepted" and row.event.kind == row.detection.kind
        return REGULAR if self.finds_regularity and unclaimed else row.event.kind

    @property
    def times(self) -> TimeFormat:
        return TimeFormat.of(self.recording, self.elapsed)

    def metadata_key(self) -> str:
        """A key that changes with the runs, the sign-off and the team's notes."""
        notes = NoteStore(self.workspace.database).of(self.stored)
        return make_key(self.workspace.revision(self.stored.id), [note.id for note in notes])

    def change_markers(self) -> dict[str, Any]:
        """The fields of the view by which a page notices that somebody has changed something."""
        return {
            "revision": self.revision,
            "changed": self.stored.changed_at,
            "metadata_key": self.metadata_key(),
        }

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
        """The file's annotations, the team's notes, and the seizures of a reference that a user supplied."""
        seizures = self.reference.seizures if self.stored.reference else ()
        supplied = [Annotation(start_s, end_s - start_s, "Reference seizure") for start_s, end_s in seizures]
        own = NoteStore(self.workspace.database).of(self.stored)
        return sorted([*self.recording.annotations, *own, *supplied], key=lambda note: note.onset_s)

    @property
    def gaps_s(self) -> list[tuple[float, float]]:
        rate_hz = self.recording.rate_hz
        return [(start / rate_hz, stop / rate_hz) for start, stop in self.recording.gaps]

    def montage(self, view: ViewState) -> Montage:
        return self._montage(view.montage)

    def montages(self) -> dict[str, tuple[str, str]]:
        """Each montage's name, and why this recording cannot have it; empty text where it can."""
        names = MONTAGES | {
            TEAM + saved.name: saved.name for saved in MontageStore(self.workspace.database).all()
        }
        offered = {}
        for key, name in names.items():
            try:
                self._montage(key)
                offered[key] = name, ""
            except InputError as error:
                offered[key] = name, str(error)
        return offered

    def _montage(self, key: str) -> Montage:
        own = (
            MontageStore(self.workspace.database).get(key.removeprefix(TEAM)).derivations
            if key not in MONTAGES
            else ()
        )
        return Montage.of(key, self.recording, self.result, self.bad_channels, own)

    def find_event(self, event: str) -> EventRow | None:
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

    def segment(self, view: ViewState) -> tuple[int, int] | None:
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


@lru_cache(CACHE_SIZE)
def _with_threshold(result: Result, threshold: float, discharge_threshold: float | None) -> Result:
    return result.with_threshold(threshold, discharge_threshold)


@lru_cache(CACHE_SIZE)
def _patterns(result: Result) -> Sequence[Pattern]:
    return result.patterns


@lru_cache(CACHE_SIZE)
def _rows(
    workspace: Workspace, recording: Recording, recording_id: str, result: Result | None, revision: int
) -> Sequence[EventRow]:
    """`recording` and `revision` only key the cache: the rows change with either."""
    return workspace.reviews.rows_of(recording_id, result)
