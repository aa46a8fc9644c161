"""Counting a run's events after review. Every list, menu, table and report uses these counts."""

import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from analysis.readers.reference.seizures import Interval
from analysis.utils.intervals import merge_intervals
from dashboard.storage import run_cache
from dashboard.storage.review_rows import EventRow, merge

if TYPE_CHECKING:
    from analysis.result import Result

CACHE_KIND = "tally"
_VERSION = 2  # raise it when a tally's fields or rules change, so that cached tallies are counted again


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
    # These come from the run itself, and no review changes them.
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
        unreviewed_kinds = [row.event.kind for row in standing if row.status == "unreviewed"]
        tally = cls(
            seizures=len(seizures),
            discharges=len(events) - len(seizures),
            seizures_s=_intervals(merge_intervals(seizures)),
            sides={rate.name: rate.count for rate in rates_by_side(events, 1.0)},
            accepted=len(standing) - len(unreviewed_kinds),
            rejected=sum(row.status == "rejected" for row in rows),
            unreviewed=len(unreviewed_kinds),
            unreviewed_seizures=unreviewed_kinds.count("seizure"),
        )
        if result is None:
            return tally
        detected = _intervals((e.onset_s, e.end_s) for e in result.events if e.kind == "seizure")
        return replace(
            tally, recorded_s=result.recorded_s, detected_seizures_s=detected, warnings=result.warnings
        )

    @property
    def seizure_s(self) -> float:
        """The time spent in seizures."""
        return sum(end_s - start_s for start_s, end_s in self.seizures_s)

    @property
    def reviewed(self) -> int:
        return self.accepted + self.rejected


def cache_unreviewed(connection: sqlite3.Connection, run_id: str, result: "Result") -> None:
    """Cache a new run's tally while its result is still in memory, within the caller's transaction."""
    run_cache.put(
        connection, run_id, CACHE_KIND, cache_key(0), asdict(Tally.of(merge(result.events, (), 0), result))
    )


def cache_key(review_version: int) -> str:
    return f"{_VERSION}:{review_version}"


def _intervals(pairs: Iterable[Sequence[float]]) -> tuple[Interval, ...]:
    return tuple((float(start_s), float(end_s)) for start_s, end_s in pairs)


def tally_from_json(values: dict[str, Any]) -> Tally:
    for name in ("seizures_s", "detected_seizures_s"):
        values[name] = _intervals(values[name])
    values["warnings"] = tuple(values["warnings"])
    return Tally(**values)
