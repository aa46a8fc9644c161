"""The reasons of results saved in format 1, whose seizures were scored by rules and not by the model.

Their `seconds` hold the level, rise, rhythm and frequency of the slow or the fast band, and a bit for each
doubt. Nothing writes this form any more.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.evidence import Evidence, middle
from analysis.events import Finding

_RISE_NEEDED = 1.5  # octaves over the background
_RHYTHM_NEEDED = 0.55
_CEILING_UV = 25.0  # the most that counted as a short clip's background
_EVOLVES = 1.2
_DOUBTS = (
    "waves under 2 Hz are larger, as in movement or deep sleep",
    "activity at 25–45 Hz is as large, as in muscle",
    "every band rose alike, as with noise or a change of gain",
    "the rhythm stays in the alpha band",
    "the waves are smooth and largest above both eyes, as in blinking",
    "an electrode pops",
)


def wrote(evidence: Evidence) -> bool:
    return "without" not in evidence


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
    rhythmic = np.flatnonzero(own["rhythm"] >= _RHYTHM_NEEDED)
    if len(rhythmic) >= 9:
        early, _, late = np.array_split(rhythmic, 3)
        first_hz, last_hz = middle(own["hz"][early]), middle(own["hz"][late])
        if max(first_hz / last_hz, last_hz / first_hz) >= _EVOLVES:
            texts.append(
                f"Evolution: from {first_hz:.1f} Hz near {start_s + middle(at[early]):.0f} s "
                f"to {last_hz:.1f} Hz near {start_s + middle(at[late]):.0f} s"
            )
    texts.append(f"Persistence: {joined.any(axis=0).sum()} s")
    if (count := len(evidence["derivations"])) > 1:
        texts.append(f"Spread: {len(names)} of {count} channels, {names[0]} first")
    return tuple(texts)


def findings(evidence: Evidence, own: NDArray) -> Iterator[Finding]:
    yield from _measures(evidence, own)
    for bit, text in enumerate(_DOUBTS):
        if (own["doubts"] >> bit & 1).mean() >= 0.5:
            yield Finding("Doubt", text, False)


def _measures(evidence: Evidence, own: NDArray) -> Iterator[Finding]:
    """Of one derivation's seconds, in the band that most of them favour."""
    fast = own["fast"].mean() > 0.5
    own = own[own["fast"] == fast]
    rise, rhythm = middle(own["rise"]), middle(own["rhythm"])
    size = f"{2 ** middle(own['level']):.0f} µV (SD) at {'7.5–24' if fast else '2.5–7'} Hz"
    if own["voltage"].mean() > 0.5 and own["points"].max() >= 0:
        yield Finding("Amplitude", f"{size}, sharp and sustained: too large to be a background", True)
    else:
        capped = not fast and abs(middle(own["level"] - own["rise"]) - math.log2(_CEILING_UV)) < 0.01
        against = (
            f"the {_CEILING_UV:g} µV that stand in for a background" if capped else evidence["background"]
        )
        yield Finding("Amplitude", f"{size}, {2**rise:.1f} × {against}", rise >= _RISE_NEEDED - 0.25)
    if rhythm >= _RHYTHM_NEEDED:
        yield Finding("Rhythm", f"{middle(own['hz']):.1f} Hz, autocorrelation {rhythm:.2f}", True)
    else:
        yield Finding("Rhythm", f"irregular, autocorrelation {rhythm:.2f}", False)
