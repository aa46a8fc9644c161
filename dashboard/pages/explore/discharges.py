"""Discharges in groups for review, and the cached searches and rankings of their waves."""

import math
import threading
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from analysis.events import UNGROUPED, Event
from analysis.recording import Recording, Samples
from analysis.review import ranking
from analysis.review.search import Match, find_similar
from analysis.review.waves import Waves
from dashboard.pages.explore.view import CACHE_SIZE
from dashboard.storage import EventRow

# The keys of the groups that are no family.
SIMILAR, OTHER = "*similar", "*other"

_PEAK_REACH_S = 0.05
_VERDICTS = {"accepted": 1, "rejected": -1, "unreviewed": 0}
# A change brings several questions at once, and one computation serves them all.
_search_lock, _ranking_lock = threading.Lock(), threading.Lock()


@dataclass(frozen=True)
class DischargeGroup:
    """A family, the discharges that have none, or the matches of a search; in order of time.

    `scores` ranks the rows: it holds the detector's scores, or each match's likeness to the wave sought.
    """

    key: str
    rows: Sequence[EventRow]
    scores: Sequence[float]

    @property
    def name(self) -> str:
        return {SIMILAR: "Similar waves", OTHER: "Other discharges"}.get(self.key, self.key)

    @property
    def is_remainder(self) -> bool:
        """Whether its members are only those that fit nowhere else."""
        return self.key in (OTHER, UNGROUPED)

    @property
    def events(self) -> tuple[Event, ...]:
        """The events that nobody rejected, or all of them if every one was."""
        standing = tuple(row.event for row in self.rows if row.status != "rejected")
        return standing or tuple(row.event for row in self.rows)


def verdict_of(rows: Sequence[EventRow]) -> str:
    """A group's verdict: that of most members, once all have one."""
    statuses = Counter(row.status for row in rows)
    return "unreviewed" if statuses["unreviewed"] else max(("accepted", "rejected"), key=statuses.__getitem__)


def rows_to_decide(rows: Sequence[EventRow], status: str) -> Sequence[EventRow]:
    """A verdict on a group spares the members decided singly, unless it reverses the group's own."""
    if verdict_of(rows) in ("unreviewed", status):
        return [row for row in rows if row.status == "unreviewed"]
    return rows


def families(rows: Sequence[EventRow]) -> list[DischargeGroup]:
    """The largest first, and then the discharges that fit no family."""
    members: dict[str, list[EventRow]] = {}
    for row in rows:
        if row.event.kind == "discharge" and not row.suggested:
            members.setdefault(row.event.family or OTHER, []).append(row)
    keys = sorted(members, key=lambda key: (key in (OTHER, UNGROUPED), -len(members[key]), key))
    return [DischargeGroup(key, members[key], [row.event.score for row in members[key]]) for key in keys]


def similar(rows: Sequence[EventRow], matches: Sequence[Match], revision: int) -> DischargeGroup:
    """Each match as the discharge that lies there, or else as a suggestion. Seizures are left out."""
    discharges = [row for row in rows if row.event.kind == "discharge"]
    seizures = [row.event for row in rows if row.event.kind == "seizure" and row.status != "rejected"]
    onsets_s = [row.event.onset_s - _PEAK_REACH_S for row in discharges]
    longest = list(accumulate(discharges, _later_ending))
    best: dict[str, tuple[EventRow, float]] = {}
    for match in matches:
        before = bisect_right(onsets_s, match.peak_s) - 1
        near = [discharges[before], longest[before]] if before >= 0 else []
        row = next((row for row in near if match.peak_s <= row.event.end_s + _PEAK_REACH_S), None)
        if row or not any(seizure.onset_s <= match.peak_s <= seizure.end_s for seizure in seizures):
            row = row or EventRow(match.event, match.event, None, revision)
            best[row.key] = row, max(match.likeness, best.get(row.key, (row, 0.0))[1])
    return DischargeGroup(
        SIMILAR, [row for row, _ in best.values()], [likeness for _, likeness in best.values()]
    )


def _later_ending(a: EventRow, b: EventRow) -> EventRow:
    return a if a.event.end_s > b.event.end_s else b


@lru_cache(CACHE_SIZE)
def waves_of(recording: Recording, bad_channels: tuple[str, ...]) -> Waves:
    return Waves.of(recording, bad_channels)


_matches = lru_cache(CACHE_SIZE)(find_similar)


def matches_of(waves: Waves, onset_s: float, duration_s: float) -> Sequence[Match]:
    with _search_lock:
        return _matches(waves, onset_s, duration_s)


@lru_cache(CACHE_SIZE)
def _features(_: Waves) -> dict[tuple[float, float, tuple[str, ...]], Samples]:
    """Kept by event, since most events outlast a review or a new threshold."""
    return {}


def suggestions(waves: Waves, rows: Sequence[EventRow]) -> dict[str, float]:
    """By key, how like the accepted discharges each unreviewed one is. Empty with too few reviews."""
    rows = [row for row in rows if row.event.kind == "discharge"]
    verdicts = np.array([_VERDICTS[row.status] for row in rows])
    if min((verdicts > 0).sum(), (verdicts < 0).sum()) < ranking.FEWEST_EXAMPLES or verdicts.all():
        return {}
    places = [(row.event.onset_s, row.event.duration_s, row.event.channels) for row in rows]
    with _ranking_lock:
        known = _features(waves)
        new = {place: row.event for place, row in zip(places, rows, strict=True) if place not in known}
        known.update(zip(new, ranking.features_of(waves, list(new.values())), strict=True))
        scores = np.array([row.event.score for row in rows])
        values = ranking.suggestions(np.array([known[place] for place in places]), scores, verdicts)
    assert values is not None
    return {
        row.key: value for row, value in zip(rows, values.tolist(), strict=True) if row.status == "unreviewed"
    }


def sortable_score(score: float) -> float:
    """An event that no detector scored sorts lowest."""
    return -1.0 if math.isnan(score) else score
