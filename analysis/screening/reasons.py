"""The evidence in words and numbers that a reviewer can check against the trace."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.events import Finding
from analysis.screening.discharges import reports as discharges
from analysis.screening.evidence import (
    ARTEFACT_KINDS,
    CEILING_UV,
    DOUBTS,
    JOINING_POINTS,
    LOWEST_POINTS,
    RHYTHM_NEEDED,
    RISE_NEEDED,
    Evidence,
    name_lists,
    overlapping,
    rows_of,
    to_score,
)
from analysis.wording import listed

_DOUBT_TEXTS = {
    "drift": "waves under 2 Hz are larger, as in movement or deep sleep",
    "muscle": "activity at 25–45 Hz is as large, as in muscle",
    "broadband": "every band rose alike, as with noise or a change of gain",
    "alpha": "the rhythm stays in the alpha band",
    "blinking": "the waves are smooth and largest above both eyes, as in blinking",
    "popping": "an electrode pops",
}
_EVOLVES = 1.2  # a smaller change of frequency is not worth a word


def of_seizure(
    evidence: Evidence, seconds: NDArray, joined: NDArray[np.bool_], names: Sequence[str], start_s: int
) -> tuple[str, ...]:
    """`seconds` and `joined` have a row for each of `names`, over the seizure."""
    lead = int(
        np.where(joined, np.maximum(seconds["points"].astype(np.float32), -1) + 2, 0).sum(axis=1).argmax()
    )
    at = np.flatnonzero(joined[lead])
    own = seconds[lead, at]
    texts = [f"{finding.name} in {names[lead]}: {finding.text}" for finding in _measures(evidence, own)]
    rhythmic = np.flatnonzero(own["rhythm"] >= RHYTHM_NEEDED)
    if len(rhythmic) >= 9:
        early, _, late = np.array_split(rhythmic, 3)
        first_hz, last_hz = _middle(own["hz"][early]), _middle(own["hz"][late])
        if max(first_hz / last_hz, last_hz / first_hz) >= _EVOLVES:
            texts.append(
                f"Evolution: from {first_hz:.1f} Hz near {start_s + _middle(at[early]):.0f} s "
                f"to {last_hz:.1f} Hz near {start_s + _middle(at[late]):.0f} s"
            )
    texts.append(f"Persistence: {joined.any(axis=0).sum()} s")
    if (count := len(evidence["derivations"])) > 1:
        texts.append(f"Spread: {len(names)} of {count} channels, {names[0]} first")
    return tuple(texts)


def explain(evidence: Evidence, start_s: float, end_s: float, channels: Sequence[str]) -> tuple[Finding, ...]:
    """The evidence for and against an event in these channels, between the two times."""
    count = len(evidence["joint"])
    first = min(max(int(start_s), 0), count - 1)
    span = slice(first, max(math.ceil(min(end_s, count)), first + 1))
    rows = rows_of(evidence, channels)
    points = evidence["seconds"]["points"][:, span].astype(np.float32)
    if rows.size and points[rows].max() > LOWEST_POINTS:
        findings = list(_seizure_findings(evidence, span, rows, points))
    else:
        findings = [Finding("Signal", "none to screen: flat, clipped, missing or sampled too slowly")]
    names = {*channels, *evidence["derivations"][rows].tolist()}
    return (*findings, *_brief_findings(evidence, start_s, end_s, names))


def _seizure_findings(evidence: Evidence, span: slice, rows: NDArray, points: NDArray) -> Iterator[Finding]:
    joint = evidence["joint"][span]
    row = rows[points[rows].max(axis=1).argmax()]
    own = evidence["seconds"][row, span][points[row] > max(points[row].max() - JOINING_POINTS, LOWEST_POINTS)]
    score = float(to_score(np.minimum(points[row] + JOINING_POINTS, joint).max()))
    yield Finding("Seizure score", f"{score:.2f}, clearest in {evidence['derivations'][row]}")
    yield from _measures(evidence, own)
    if len(points) > 1:
        involved = int((points.max(axis=1) >= 0).sum())
        yield Finding("Spread", f"{involved} of {len(points)} channels hold a seizure pattern", involved > 1)
    for bit, name in enumerate(DOUBTS):
        if (own["doubts"] >> bit & 1).mean() >= 0.5:
            yield Finding("Doubt", _DOUBT_TEXTS[name], False)


def _measures(evidence: Evidence, own: NDArray) -> Iterator[Finding]:
    """Of one derivation's seconds, in the band that most of them favour."""
    fast = own["fast"].mean() > 0.5
    own = own[own["fast"] == fast]
    rise, rhythm = _middle(own["rise"]), _middle(own["rhythm"])
    size = f"{2 ** _middle(own['level']):.0f} µV (SD) at {'7.5–24' if fast else '2.5–7'} Hz"
    if own["voltage"].mean() > 0.5 and own["points"].max() >= 0:
        yield Finding("Amplitude", f"{size}, sharp and sustained: too large to be a background", True)
    else:
        capped = not fast and abs(_middle(own["level"] - own["rise"]) - math.log2(CEILING_UV)) < 0.01
        against = (
            f"the {CEILING_UV:g} µV that stand in for a background" if capped else evidence["background"]
        )
        yield Finding("Amplitude", f"{size}, {2**rise:.1f} × {against}", rise >= RISE_NEEDED - 0.25)
    if rhythm >= RHYTHM_NEEDED:
        yield Finding("Rhythm", f"{_middle(own['hz']):.1f} Hz, autocorrelation {rhythm:.2f}", True)
    else:
        yield Finding("Rhythm", f"irregular, autocorrelation {rhythm:.2f}", False)


def _brief_findings(evidence: Evidence, start_s: float, end_s: float, names: set[str]) -> Iterator[Finding]:
    yield from discharges.findings(evidence, start_s, end_s, names)
    lists = name_lists(evidence)
    kinds: dict[str, dict[str, None]] = {}
    for _, _, kind, number in overlapping(evidence, "artefacts", start_s, end_s, names).tolist():
        kinds.setdefault(ARTEFACT_KINDS[kind], {}).update(
            dict.fromkeys(n for n in lists[number] if n in names)
        )
    for kind, where in kinds.items():
        yield Finding("Artefact", f"{kind} in {listed(list(where))}", False)


def _middle(values: NDArray) -> float:
    return float(np.sort(values)[len(values) // 2])
