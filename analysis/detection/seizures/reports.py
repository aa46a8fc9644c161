"""The seizures that Evidence holds at a threshold. It needs nothing but NumPy."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.detection.evidence import JOINING_POINTS, LOWEST_POINTS, Evidence, to_score
from analysis.detection.seizures import format1, reasons
from analysis.detection.seizures.stored import ABSENCE, SMEAR_S, seconds_in, with_absences
from analysis.events import Event, Finding
from analysis.utils.masks import runs


def head_points(evidence: Evidence) -> NDArray[np.float32]:
    """The points of each second, absences included."""
    return with_absences(evidence["joint"], _absences(evidence))


def _absences(evidence: Evidence) -> NDArray:
    return evidence.get("absences", np.zeros(0, ABSENCE))


def located(joint: NDArray, absences: NDArray, least: float) -> tuple[list[slice], NDArray]:
    """The seconds of each seizure of at least so many points, and the absences that stand alone.

    An absence that touches another seizure is part of it.
    """
    ictal, absences = joint.astype(float) >= least, absences[absences["points"].astype(float) >= least]
    joining = np.array([ictal[seconds_in(absence, SMEAR_S + 1)].any() for absence in absences], bool)
    for absence in absences[joining]:
        near, own = seconds_in(absence, SMEAR_S + 1), seconds_in(absence)
        flagged = near.start + np.flatnonzero(ictal[near])
        ictal[min(flagged[0], own.start) : max(flagged[-1], own.stop)] = True
    return [slice(*run) for run in runs(ictal).tolist()], absences[~joining]


def events(evidence: Evidence, least: float) -> list[Event]:
    (spans, absences), points = located(evidence["joint"], _absences(evidence), least), head_points(evidence)
    return [
        *(_seizure(evidence, span, least, points[span].max()) for span in spans),
        *(_absence(evidence, absence, least) for absence in absences),
    ]


def _seizure(evidence: Evidence, span: slice, least: float, best: float) -> Event:
    seconds = evidence["seconds"][:, span]
    points = seconds["points"].astype(np.float32)
    least = min(least, points.max())
    joined = points >= least - JOINING_POINTS - 0.01
    # A channel takes part if it reaches the threshold, and does so from when it first comes near.
    rows = np.flatnonzero((points >= least - 0.01).any(axis=1))
    first = joined[rows].argmax(axis=1)
    order = np.lexsort((-points[rows, first], first))
    rows, first = rows[order], first[order]
    names = tuple(evidence["derivations"][rows].tolist())
    if format1.wrote(evidence):
        why = format1.of_seizure(evidence, seconds[rows], joined[rows], names, span.start)
    else:
        # Of the channels that take part longest, the most rhythmic is the easiest to check.
        lead = rows[(joined[rows] * seconds["rhythm"][rows].astype(float) ** 2).sum(axis=1).argmax()]
        at = np.flatnonzero(joined[lead])
        name = str(evidence["derivations"][lead])
        why = tuple(reasons.of_seizure(evidence, seconds[lead, at], span.start + at, name, best))
    duration_s = min(float(span.stop), float(evidence["duration_s"])) - span.start
    onsets_s = tuple((span.start + first).astype(float).tolist())
    return Event(float(span.start), duration_s, "seizure", names, float(to_score(best)), why, onsets_s)


def _absence(evidence: Evidence, absence: np.void, least: float) -> Event:
    """Its channels join at once, as far as the signal can tell."""
    span, onset_s = seconds_in(absence), float(absence["onset_s"])
    event = _seizure(evidence, span, least, absence["points"])
    own = evidence["seconds"][np.isin(evidence["derivations"], event.channels), span].ravel()
    return replace(
        event,
        onset_s=onset_s,
        duration_s=min(float(absence["end_s"]), float(evidence["duration_s"])) - onset_s,
        reasons=(reasons.of_absence(own, event.channels, len(evidence["derivations"])), *event.reasons),
        channel_onsets_s=(onset_s,) * len(event.channels),
    )


def findings(evidence: Evidence, span: slice, rows: NDArray) -> Iterator[Finding]:
    """The evidence for and against a seizure in these derivations and seconds."""
    points = evidence["seconds"]["points"][:, span].astype(np.float32)
    if not rows.size or points[rows].max() <= LOWEST_POINTS:
        yield Finding("Signal", "none to screen: flat, clipped, missing or sampled too slowly")
        return
    row, head = rows[points[rows].max(axis=1).argmax()], head_points(evidence)[span]
    at = np.flatnonzero(points[row] > max(points[row].max() - JOINING_POINTS, LOWEST_POINTS))
    score = float(to_score(np.minimum(points[row] + JOINING_POINTS, head).max()))
    yield Finding("Seizure score", f"{score:.2f}, clearest in {evidence['derivations'][row]}")
    own = evidence["seconds"][row, span][at]
    if format1.wrote(evidence):
        yield from format1.findings(evidence, own)
    else:
        yield from reasons.findings(evidence, own, span.start + at, float(points[:, at].max()))
    if len(points) > 1:
        involved = int((points.max(axis=1) >= 0).sum())
        yield Finding("Spread", f"{involved} of {len(points)} channels hold a seizure pattern", involved > 1)
