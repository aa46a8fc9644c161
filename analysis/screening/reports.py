"""What Evidence says at a threshold: events, artefacts, warnings and the scores of regions."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.events import Artefact, Event
from analysis.screening import reasons
from analysis.screening.discharges import reports as discharges
from analysis.screening.evidence import (
    ARTEFACT_KINDS,
    JOINING_POINTS,
    LOWEST_POINTS,
    Evidence,
    name_lists,
    rows_of,
    runs,
    to_points,
    to_score,
)


def events(
    evidence: Evidence, threshold: float, discharge_threshold: float | None = None
) -> tuple[Event, ...]:
    """Seizures and discharges in order of onset. `threshold` serves both, unless discharges have one."""
    least = to_points(threshold)
    ictal = evidence["joint"].astype(float) >= least
    found = [_seizure(evidence, start, stop, least) for start, stop in runs(ictal)]

    found += discharges.events(
        evidence, threshold if discharge_threshold is None else discharge_threshold, ictal
    )
    return tuple(sorted(found, key=lambda event: event.onset_s))


def _seizure(evidence: Evidence, start: int, stop: int, least: float) -> Event:
    seconds = evidence["seconds"][:, start:stop]
    points = seconds["points"].astype(np.float32)
    joined = points >= least - JOINING_POINTS - 0.01
    # A channel takes part if it reaches the threshold, and does so from when it first comes near.
    rows = np.flatnonzero((points >= least - 0.01).any(axis=1))
    first = joined[rows].argmax(axis=1)
    order = np.lexsort((-points[rows, first], first))
    rows, first = rows[order], first[order]
    names = tuple(evidence["derivations"][rows].tolist())
    duration_s = min(float(stop), float(evidence["duration_s"])) - start
    return Event(
        float(start),
        duration_s,
        "seizure",
        names,
        float(to_score(evidence["joint"][start:stop].max())),
        reasons.of_seizure(evidence, seconds[rows], joined[rows], names, start),
        tuple((start + first).astype(float).tolist()),
    )


def artefacts(evidence: Evidence) -> tuple[Artefact, ...]:
    """In order of onset."""
    lists = name_lists(evidence)
    return tuple(
        Artefact(round(onset_s, 3), round(duration_s, 3), ARTEFACT_KINDS[kind], lists[names])
        for onset_s, duration_s, kind, names in evidence["artefacts"].tolist()
    )


def warnings(evidence: Evidence) -> tuple[str, ...]:
    return tuple(evidence["warnings"].tolist())


def region_scores(evidence: Evidence, groups: Sequence[Sequence[str]]) -> tuple[float, NDArray[np.float32]]:
    """The step in seconds, and groups × steps of scores, NaN where a group has no signal.

    A region reaches a threshold only while an event does.
    """
    joint, table, lists = evidence["joint"], evidence["discharges"], name_lists(evidence)
    seconds = np.minimum(table["onset_s"].astype(int), len(joint) - 1)
    scores = np.full((len(groups), len(joint)), np.nan, np.float32)
    for scored, group in zip(scores, groups, strict=True):
        own = evidence["seconds"]["points"][rows_of(evidence, group)].astype(np.float32)
        best = own.max(axis=0, initial=LOWEST_POINTS)
        points = np.where(best > LOWEST_POINTS, np.minimum(best + JOINING_POINTS, joint), np.nan)
        here = np.array([not set(group).isdisjoint(names) for names in lists], bool)[table["names"]]
        np.fmax.at(points, seconds[here], table["points"][here])
        scored[:] = to_score(points)
    return 1.0, scores
