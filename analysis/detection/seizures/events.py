"""The seizures that Evidence holds at a threshold. It needs nothing but NumPy."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.detection.evidence import (
    ABSENCE,
    ABSENCE_SPILL_S,
    HEAD_LOG_ODDS,
    HYSTERESIS_LOG_ODDS,
    LOG_ODDS,
    NO_SIGNAL_LOG_ODDS,
    Evidence,
    absence_seconds,
    to_score,
    with_absences,
)
from analysis.detection.seizures import format1, reasons
from analysis.events import Event, Finding
from analysis.utils.masks import runs


def head_log_odds(evidence: Evidence) -> NDArray[np.float32]:
    """The whole head's log-odds in each second, absences included."""
    return with_absences(evidence[HEAD_LOG_ODDS], _absences(evidence))


def _absences(evidence: Evidence) -> NDArray:
    return evidence.get("absences", np.zeros(0, ABSENCE))


def locate(head: NDArray, absences: NDArray, least_log_odds: float) -> tuple[list[slice], NDArray]:
    """The seconds of each seizure that reaches `least_log_odds`, and the absences that stand alone.

    An absence that touches another seizure is part of it.
    """
    ictal = head.astype(float) >= least_log_odds
    absences = absences[absences[LOG_ODDS].astype(float) >= least_log_odds]
    joining = np.array(
        [ictal[absence_seconds(absence, ABSENCE_SPILL_S + 1)].any() for absence in absences], bool
    )
    for absence in absences[joining]:
        near, own = absence_seconds(absence, ABSENCE_SPILL_S + 1), absence_seconds(absence)
        flagged = near.start + np.flatnonzero(ictal[near])
        ictal[min(flagged[0], own.start) : max(flagged[-1], own.stop)] = True
    return [slice(*run) for run in runs(ictal).tolist()], absences[~joining]


def events(evidence: Evidence, least_log_odds: float) -> list[Event]:
    """The seizures that reach `least_log_odds`, and then the absences."""
    spans, absences = locate(evidence[HEAD_LOG_ODDS], _absences(evidence), least_log_odds)
    log_odds = head_log_odds(evidence)
    return [
        *(_seizure(evidence, span, least_log_odds, log_odds[span].max()) for span in spans),
        *(_absence(evidence, absence, least_log_odds) for absence in absences),
    ]


def _seizure(evidence: Evidence, span: slice, least_log_odds: float, peak_log_odds: float) -> Event:
    seconds = evidence["seconds"][:, span]
    log_odds = seconds[LOG_ODDS].astype(np.float32)
    least_log_odds = min(least_log_odds, log_odds.max())
    joined = log_odds >= least_log_odds - HYSTERESIS_LOG_ODDS - 0.01
    # A channel takes part if it reaches the threshold, and does so from when it first comes near.
    rows = np.flatnonzero((log_odds >= least_log_odds - 0.01).any(axis=1))
    first = joined[rows].argmax(axis=1)
    order = np.lexsort((-log_odds[rows, first], first))
    rows, first = rows[order], first[order]
    names = tuple(evidence["derivations"][rows].tolist())
    if format1.wrote(evidence):
        lines = format1.of_seizure(evidence, seconds[rows], joined[rows], names, span.start)
    else:
        # Of the channels that take part longest, the most rhythmic is the easiest to check.
        lead = rows[(joined[rows] * seconds["rhythm"][rows].astype(float) ** 2).sum(axis=1).argmax()]
        at = np.flatnonzero(joined[lead])
        name = str(evidence["derivations"][lead])
        lines = tuple(reasons.of_seizure(evidence, seconds[lead, at], span.start + at, name, peak_log_odds))
    duration_s = min(float(span.stop), float(evidence["duration_s"])) - span.start
    onsets_s = tuple((span.start + first).astype(float).tolist())
    return Event(
        float(span.start), duration_s, "seizure", names, float(to_score(peak_log_odds)), lines, onsets_s
    )


def _absence(evidence: Evidence, absence: np.void, least_log_odds: float) -> Event:
    """An absence as an event with fine borders, in which all channels start together."""
    span, onset_s = absence_seconds(absence), float(absence["onset_s"])
    event = _seizure(evidence, span, least_log_odds, absence[LOG_ODDS])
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
    log_odds = evidence["seconds"][LOG_ODDS][:, span].astype(np.float32)
    if not rows.size or log_odds[rows].max() <= NO_SIGNAL_LOG_ODDS:
        yield Finding("Signal", "none to screen: flat, clipped, missing or sampled too slowly")
        return
    row, head = rows[log_odds[rows].max(axis=1).argmax()], head_log_odds(evidence)[span]
    at = np.flatnonzero(log_odds[row] > max(log_odds[row].max() - HYSTERESIS_LOG_ODDS, NO_SIGNAL_LOG_ODDS))
    score = float(to_score(np.minimum(log_odds[row] + HYSTERESIS_LOG_ODDS, head).max()))
    yield Finding("Seizure score", f"{score:.2f}, clearest in {evidence['derivations'][row]}")
    own = evidence["seconds"][row, span][at]
    if format1.wrote(evidence):
        yield from format1.findings(evidence, own)
    else:
        yield from reasons.findings(evidence, own, span.start + at, float(log_odds[:, at].max()))
    if len(log_odds) > 1:
        involved = int((log_odds.max(axis=1) >= 0).sum())
        yield Finding(
            "Spread", f"{involved} of {len(log_odds)} channels hold a seizure pattern", involved > 1
        )
