"""Reading Evidence: the events at a threshold, artefacts, explanations, warnings and regional scores."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges import events as discharges
from analysis.detection.evidence import (
    ARTEFACT_KINDS,
    CHANNEL_LIST,
    HEAD_LOG_ODDS,
    HYSTERESIS_LOG_ODDS,
    LOG_ODDS,
    NO_SIGNAL_LOG_ODDS,
    Evidence,
    derivation_rows,
    name_lists,
    overlapping,
    to_log_odds,
    to_score,
)
from analysis.detection.seizures import events as seizures
from analysis.events import Artefact, Event, Finding
from analysis.utils.wording import listed


def events(
    evidence: Evidence, threshold: float, discharge_threshold: float | None = None
) -> tuple[Event, ...]:
    """Seizures and discharges in order of onset. `threshold` serves both, unless discharges have one."""
    least_log_odds = to_log_odds(threshold)
    ictal = seizures.head_log_odds(evidence).astype(float) >= least_log_odds
    detected = seizures.events(evidence, least_log_odds)
    detected += discharges.events(
        evidence, threshold if discharge_threshold is None else discharge_threshold, ictal
    )
    return tuple(sorted(detected, key=lambda event: event.onset_s))


def artefacts(evidence: Evidence) -> tuple[Artefact, ...]:
    """The artefacts, in order of onset."""
    lists = name_lists(evidence)
    return tuple(
        Artefact(round(onset_s, 3), round(duration_s, 3), ARTEFACT_KINDS[kind], lists[names])
        for onset_s, duration_s, kind, names in evidence["artefacts"].tolist()
    )


def explain(evidence: Evidence, start_s: float, end_s: float, channels: Sequence[str]) -> tuple[Finding, ...]:
    """The evidence for and against an event in these channels, between the two times."""
    count, rows = len(evidence[HEAD_LOG_ODDS]), derivation_rows(evidence, channels)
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
    """Sentences on what limited the screening of this recording."""
    return tuple(evidence["warnings"].tolist())


def region_scores(evidence: Evidence, groups: Sequence[Sequence[str]]) -> tuple[float, NDArray[np.float32]]:
    """The step in seconds, and groups × steps of scores, NaN where a group has no signal.

    A region reaches a threshold only while an event does.
    """
    head, table, lists = seizures.head_log_odds(evidence), evidence["discharges"], name_lists(evidence)
    seconds = np.minimum(table["onset_s"].astype(int), len(head) - 1)
    scores = np.full((len(groups), len(head)), np.nan, np.float32)
    for group_scores, group in zip(scores, groups, strict=True):
        own = evidence["seconds"][LOG_ODDS][derivation_rows(evidence, group)].astype(np.float32)
        best = own.max(axis=0, initial=NO_SIGNAL_LOG_ODDS)
        log_odds = np.where(best > NO_SIGNAL_LOG_ODDS, np.minimum(best + HYSTERESIS_LOG_ODDS, head), np.nan)
        in_group = np.array([not set(group).isdisjoint(names) for names in lists], bool)[table[CHANNEL_LIST]]
        np.fmax.at(log_odds, seconds[in_group], table[LOG_ODDS][in_group])
        group_scores[:] = to_score(log_odds)
    return 1.0, scores
