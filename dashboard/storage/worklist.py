"""The order in which a reviewer goes through a study. Recordings of no study form one list too."""

from dataclasses import dataclass

from analysis.errors import InputError
from dashboard.storage.recording_rows import StoredRecording
from dashboard.storage.recordings import RecordingStore
from dashboard.storage.review_rows import EventRow
from dashboard.storage.reviews import ReviewStore
from dashboard.storage.runs import Run, RunStore
from dashboard.storage.sign_offs import SignOff, SignOffStore
from dashboard.storage.tallies import TallyStore
from dashboard.storage.tally import Tally


@dataclass(frozen=True)
class WorklistEntry:
    """A recording with its result, and how far its review has come."""

    stored: StoredRecording
    run: Run | None
    tally: Tally | None  # of `run`
    sign_off: SignOff | None  # it may have lapsed

    @property
    def signed_off(self) -> bool:
        return self.sign_off is not None and self.sign_off.holds


@dataclass(frozen=True)
class UnreviewedEvent:
    stored: StoredRecording
    run: Run
    row: EventRow


class Worklist:
    def __init__(
        self,
        recordings: RecordingStore,
        runs: RunStore,
        reviews: ReviewStore,
        tallies: TallyStore,
        sign_offs: SignOffStore,
    ) -> None:
        self._recordings, self._runs, self._reviews = recordings, runs, reviews
        self._tallies, self._sign_offs = tallies, sign_offs

    def of_study(self, study_id: str | None) -> list[WorklistEntry]:
        """Return a study's entries, in the order of `RecordingStore.of_study`."""
        return self.entries(self._recordings.of_study(study_id))

    def entries(self, recordings: list[StoredRecording]) -> list[WorklistEntry]:
        results, sign_offs = self._runs.results(), self._sign_offs.all()
        runs = [results.get(stored.id) for stored in recordings]
        tallies = self._tallies.of_runs([run for run in runs if run])
        return [
            WorklistEntry(stored, run, tallies[run.id] if run else None, sign_offs.get(stored.id))
            for stored, run in zip(recordings, runs, strict=True)
        ]

    def next_recording(self, recording_id: str, step: int = 1) -> StoredRecording | None:
        """Return the study's next readable recording (the previous for a step of -1), or None at the end."""
        ordered = self._recordings.of_study(self._recordings.get(recording_id).study_id)[::step]
        at = [stored.id for stored in ordered].index(recording_id)
        return next((stored for stored in ordered[at + 1 :] if stored.ready), None)

    def next_unreviewed(
        self, recording_id: str, after_s: float | None = None, kind: str | None = None
    ) -> UnreviewedEvent | None:
        """Return the next unreviewed event among the study's results, of one kind if given, or None.

        The search starts after the onset `after_s` in this recording, or for None in the next recording. It
        skips recordings that are signed off, and wraps around to this one.
        """
        entries = self.of_study(self._recordings.get(recording_id).study_id)
        at = [entry.stored.id for entry in entries].index(recording_id)
        searches = [(entry, -1.0) for entry in entries[at + 1 :] + entries[: at + 1]]
        if after_s is not None:
            searches.insert(0, (entries[at], after_s))
        for entry, start_s in searches:
            if entry.run is None or entry.signed_off or not _unreviewed_count(entry.tally, kind):
                continue
            try:
                rows = self._reviews.rows_of(entry.stored.id, self._runs.load(entry.run.id))
            except InputError:  # a damaged result must not block the rest of the study
                continue
            for row in rows:
                is_unreviewed = row.stands and row.status == "unreviewed"
                if is_unreviewed and row.event.onset_s > start_s and kind in (None, row.event.kind):
                    return UnreviewedEvent(entry.stored, entry.run, row)
        return None


def _unreviewed_count(tally: Tally | None, kind: str | None) -> int:
    if tally is None:
        return 0
    seizures = tally.unreviewed_seizures
    return {None: tally.unreviewed, "seizure": seizures, "discharge": tally.unreviewed - seizures}[kind]
