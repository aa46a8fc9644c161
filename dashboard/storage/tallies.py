"""The one place that counts events after review. Lists, menus, tables and reports all ask here."""

import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.readers.reference.seizures import Interval
from analysis.utils.intervals import merge_intervals
from dashboard.storage import run_cache
from dashboard.storage.database import Database
from dashboard.storage.review_rows import EventRow, merge

if TYPE_CHECKING:
    from analysis.result import Result
    from dashboard.storage.reviews import ReviewStore
    from dashboard.storage.runs import Run, RunStore

_KIND = "tally"
_VERSION = 2  # raise it when a tally's fields or rules change, and the kept ones are counted again


@dataclass(frozen=True)
class Tally:
    """A run's events after review: rejected ones are out, and added or accepted ones are in."""

    seizures: int = 0
    discharges: int = 0
    seizures_s: tuple[Interval, ...] = ()  # their starts and ends; those that overlap are joined
    sides: dict[str, int] = field(default_factory=dict)  # discharges, by `analysis.review.rates.SIDES`
    accepted: int = 0
    rejected: int = 0
    unreviewed: int = 0
    unreviewed_seizures: int = 0
    # These are the run's own, and no review changes them.
    recorded_s: float = 0.0
    detected_seizures_s: tuple[Interval, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, rows: Iterable[EventRow], result: "Result | None" = None) -> "Tally":
        """Count the rows that `ReviewStore.rows` gives, at any threshold. `EventRow.stands` is the rule."""
        from analysis.review.rates import rates_by_side

        rows = list(rows)
        standing = [row for row in rows if row.stands]
        events = [row.event for row in standing]
        seizures = [(event.onset_s, event.end_s) for event in events if event.kind == "seizure"]
        waiting = [row.event.kind for row in standing if row.status == "unreviewed"]
        counted = cls(
            seizures=len(seizures),
            discharges=len(events) - len(seizures),
            seizures_s=_intervals(merge_intervals(seizures)),
            sides={rate.name: rate.count for rate in rates_by_side(events, 1.0)},
            accepted=len(standing) - len(waiting),
            rejected=sum(row.status == "rejected" for row in rows),
            unreviewed=len(waiting),
            unreviewed_seizures=waiting.count("seizure"),
        )
        if result is None:
            return counted
        detected = _intervals((e.onset_s, e.end_s) for e in result.events if e.kind == "seizure")
        return replace(
            counted, recorded_s=result.recorded_s, detected_seizures_s=detected, warnings=result.warnings
        )

    @property
    def seizure_s(self) -> float:
        """The time spent in seizures."""
        return sum(end_s - start_s for start_s, end_s in self.seizures_s)

    @property
    def reviewed(self) -> int:
        return self.accepted + self.rejected


class TallyStore:
    """Each run's tally at the threshold that it was made with, kept until a review changes."""

    def __init__(self, database: Database, runs: "RunStore", reviews: "ReviewStore") -> None:
        self._database, self._runs, self._reviews = database, runs, reviews

    def of(self, run: "Run") -> Tally:
        return self.of_runs([run])[run.id]

    def of_runs(self, runs: Sequence["Run"]) -> dict[str, Tally]:
        """By run id. A run whose file is damaged gives the detector's counts, with the cause as a warning."""
        by_id, recording_ids = {run.id: run for run in runs}, {run.recording_id for run in runs}
        if len(recording_ids) == 1:
            versions = {name: self._reviews.version(name) for name in recording_ids}
        else:
            versions = self._reviews.versions()
        damaged: dict[str, Tally] = {}

        def count(run_id: str) -> dict[str, Any] | None:
            run = by_id[run_id]
            try:
                result = self._runs.load(run_id)
                return asdict(Tally.of(self._reviews.rows(run.recording_id, result.events), result))
            except InputError as error:
                damaged[run_id] = Tally(run.seizures, run.discharges, warnings=(str(error),))
                return None

        keys = {run.id: _key(versions.get(run.recording_id, 0)) for run in runs}
        found = run_cache.get_or_compute(self._database, _KIND, keys, count)
        return {run_id: damaged.get(run_id) or _tally(values) for run_id, values in found.items()}


def keep_unreviewed(connection: sqlite3.Connection, run_id: str, result: "Result") -> None:
    """Count a new run while it is still in memory, as a part of the caller's transaction."""
    run_cache.put(connection, run_id, _KIND, _key(0), asdict(Tally.of(merge(result.events, (), 0), result)))


def _key(review_version: int) -> str:
    return f"{_VERSION}:{review_version}"


def _intervals(pairs: Iterable[Sequence[float]]) -> tuple[Interval, ...]:
    return tuple((float(start_s), float(end_s)) for start_s, end_s in pairs)


def _tally(values: dict[str, Any]) -> Tally:
    for name in ("seizures_s", "detected_seizures_s"):
        values[name] = _intervals(values[name])
    values["warnings"] = tuple(values["warnings"])
    return Tally(**values)
