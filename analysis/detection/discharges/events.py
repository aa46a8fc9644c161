"""The discharges and periodic patterns that Evidence holds at a threshold. It needs nothing but NumPy."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges import reasons
from analysis.detection.discharges.reasons import DischargeRow
from analysis.detection.evidence import (
    CHANNEL_LIST,
    CONTRIBUTIONS,
    LOG_ODDS,
    Evidence,
    name_lists,
    overlapping,
    to_log_odds,
    to_score,
)
from analysis.events import Event, Finding, Pattern, families_of

FEWEST_PERIODIC = 6  # cycles, as in the ACNS definition of a periodic pattern
_MOST_FINDINGS = 3


def events(evidence: Evidence, threshold: float, ictal: NDArray[np.bool_]) -> list[Event]:
    """The discharges that score at least `threshold`, outside the `ictal` seconds."""
    table, lists = evidence["discharges"], name_lists(evidence)
    starts_ictal, ends_ictal = (
        ictal[np.minimum(times_s, len(ictal) - 1).astype(int)]
        for times_s in (table["onset_s"], table["onset_s"] + table["duration_s"])
    )
    table = table[(table[LOG_ODDS].astype(float) >= to_log_odds(threshold)) & ~(starts_ictal & ends_ictal)]
    families = evidence["families"].tolist() if "families" in evidence else None
    runs = {number: (rate_hz, duration_s) for number, _, duration_s, rate_hz in _runs(evidence)}
    discharges = []
    for row, score in zip(_rows(table), to_score(table[LOG_ODDS]).tolist(), strict=True):
        onset_s, channels = round(row["onset_s"], 3), lists[row[CHANNEL_LIST]]
        discharges.append(
            Event(
                onset_s,
                round(row["duration_s"], 3),
                "discharge",
                channels,
                score,
                tuple(reasons.of_discharge(row, channels[0], runs.get(row.get("run", -1)))),
                (onset_s,) * len(channels),
                families[row["family"]] if families else channels[0],
            )
        )
    return discharges


def patterns(evidence: Evidence, events: Sequence[Event]) -> tuple[Pattern, ...]:
    """The periodic runs that hold at least six of these events' discharges, in order of onset."""
    by_onset, periodic = {event.onset_s: event for event in events if event.kind == "discharge"}, []
    for _, onsets_s, duration_s, rate_hz in _runs(evidence):
        members = [by_onset[onset_s] for onset_s in onsets_s if onset_s in by_onset]
        if len(members) >= FEWEST_PERIODIC:
            family = families_of(members, duration_s)[0]
            periodic.append(
                Pattern(onsets_s[0], duration_s, rate_hz, len(members), family.channels, family.name)
            )
    return tuple(sorted(periodic, key=lambda pattern: pattern.onset_s))


def findings(evidence: Evidence, start_s: float, end_s: float, names: set[str]) -> Iterator[Finding]:
    """The strongest candidates of a stretch in these channels, whatever the threshold."""
    lists, table = name_lists(evidence), overlapping(evidence, "discharges", start_s, end_s, names)
    for row in _rows(table[np.argsort(-table[LOG_ODDS], kind="stable")[:_MOST_FINDINGS]]):
        text = f"{reasons.description(row, lists[row[CHANNEL_LIST]][0])}, at {row['onset_s']:.2f} s"
        text += f"; score {to_score(row[LOG_ODDS]):.2f}"
        if CONTRIBUTIONS in row and (contributions := reasons.main_contributions(row)):
            text += f". {contributions}"
        yield Finding("Transient", text, row[LOG_ODDS] >= 0 or None)


def _rows(table: NDArray) -> Iterator[DischargeRow]:
    names = table.dtype.names or ()
    return (dict(zip(names, row, strict=True)) for row in table.tolist())


def _runs(evidence: Evidence) -> Iterator[tuple[int, list[float], float, float]]:
    """Each periodic run's number, the onsets of its discharges, its duration and its rate."""
    if "run_rates_hz" not in evidence:
        return
    table = evidence["discharges"]
    table = table[np.argsort(table["run"], kind="stable")]
    edges = np.searchsorted(table["run"], np.arange(len(evidence["run_rates_hz"]) + 1))
    for number, rate_hz in enumerate(evidence["run_rates_hz"].tolist()):
        rows = table[edges[number] : edges[number + 1]]
        onsets_s = [round(onset_s, 3) for onset_s in rows["onset_s"].tolist()]
        duration_s = round(onsets_s[-1] + float(rows["duration_s"][-1]) - onsets_s[0], 3)
        yield number, onsets_s, duration_s, round(rate_hz, 2)
