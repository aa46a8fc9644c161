"""What Evidence says at a threshold: events, artefacts, warnings and the scores of regions."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges import reports as discharges
from analysis.detection.evidence import (
    ARTEFACT_KINDS,
    JOINING_POINTS,
    LOWEST_POINTS,
    Evidence,
    name_lists,
    overlapping,
    rows_of,
    to_points,
    to_score,
)
from analysis.detection.seizures import reports as seizures
from analysis.events import Artefact, Event, Finding
from analysis.utils.wording import listed


def events(
    evidence: Evidence, threshold: float, discharge_threshold: float | None = None
) -> tuple[Event, ...]:
    """Seizures and discharges in order of onset. `threshold` serves both, unless discharges have one."""
    least = to_points(threshold)
    ictal, found = seizures.head_points(evidence).astype(float) >= least, seizures.events(evidence, least)
    found += discharges.events(
        evidence, threshold if discharge_threshold is None else discharge_threshold, ictal
    )
    return tuple(sorted(found, key=lambda event: event.onset_s))


def artefacts(evidence: Evidence) -> tuple[Artefact, ...]:
    """In order of onset."""
    lists = name_lists(evidence)
    return tuple(
        Artefact(round(onset_s, 3), round(duration_s, 3), ARTEFACT_KINDS[kind], lists[names])
        for onset_s, duration_s, kind, names in evidence["artefacts"].tolist()
    )


def explain(evidence: Evidence, start_s: float, end_s: float, channels: Sequence[str]) -> tuple[Finding, ...]:
    """The evidence for and against an event in these channels, between the two times."""
    count, rows = len(evidence["joint"]), rows_of(evidence, channels)
    first = min(max(int(start_s), 0), count - 1)
    span = slice(first, max(math.ceil(min(end_s, count)), first + 1))
    names, lists = {*channels, *evidence["derivations"][rows].tolist()}, name_lists(evidence)
    marked: dict[str, dict[str, None]] = {}
    for _, _, kind, number in overlapping(evidence, "artefacts", start_s, end_s, names).tolist():
        marked.setdefault(ARTEFACT_KINDS[kind], {}).update({n: None for n in lists[number] if n in names})
    return (
        *seizures.findings(evidence, span, rows),
        *discharges.findings(evidence, start_s, end_s, names),
        *(Finding("Artefact", f"{kind} in {listed(list(where))}", False) for kind, where in marked.items()),
    )


def warnings(evidence: Evidence) -> tuple[str, ...]:
    return tuple(evidence["warnings"].tolist())


def region_scores(evidence: Evidence, groups: Sequence[Sequence[str]]) -> tuple[float, NDArray[np.float32]]:
    """The step in seconds, and groups × steps of scores, NaN where a group has no signal.

    A region reaches a threshold only while an event does.
    """
    joint, table, lists = seizures.head_points(evidence), evidence["discharges"], name_lists(evidence)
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
