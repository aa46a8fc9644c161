"""The reasons of results saved in format 1, whose seizures were scored by rules and not by the model.

Their `seconds` hold the level, rise, rhythm and frequency of the slow or the fast band, and a bit for each
artefact penalty. Nothing writes this form any more.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.evidence import ABLATED_LOG_ODDS, LOG_ODDS, Evidence, median_high
from analysis.events import Finding

_RISE_NEEDED = 1.5  # octaves over the background
_RHYTHM_NEEDED = 0.55
_CEILING_UV = 25.0  # the most that counted as a short clip's background
_LEAST_FREQUENCY_RATIO = 1.2
_PENALTY_BITS = "doubts"  # the stored field, with a bit for each of _PENALTIES
_PENALTIES = (
    "waves under 2 Hz are larger, as in movement or deep sleep",
    "activity at 25–45 Hz is as large, as in muscle",
    "every band rose alike, as with noise or a change of gain",
    "the rhythm stays in the alpha band",
    "the waves are smooth and largest above both eyes, as in blinking",
    "an electrode pops",
)


def wrote(evidence: Evidence) -> bool:
    """Whether this evidence was saved in format 1."""
    return ABLATED_LOG_ODDS not in evidence


def of_seizure(
    evidence: Evidence, seconds: NDArray, joined: NDArray[np.bool_], names: Sequence[str], start_s: int
) -> tuple[str, ...]:
    """A seizure's reasons. `seconds` and `joined` have a row for each of `names`, over the seizure.

    `joined` marks the seconds in which each derivation takes part.
    """
    lead = int(
        np.where(joined, np.maximum(seconds[LOG_ODDS].astype(np.float32), -1) + 2, 0).sum(axis=1).argmax()
    )
    at = np.flatnonzero(joined[lead])
    own = seconds[lead, at]
    texts = [f"{finding.name} in {names[lead]}: {finding.text}" for finding in _measures(evidence, own)]
    rhythmic = np.flatnonzero(own["rhythm"] >= _RHYTHM_NEEDED)
    if len(rhythmic) >= 9:
        early, _, late = np.array_split(rhythmic, 3)
        first_hz, last_hz = median_high(own["hz"][early]), median_high(own["hz"][late])
        if max(first_hz / last_hz, last_hz / first_hz) >= _LEAST_FREQUENCY_RATIO:
            texts.append(
                f"Evolution: from {first_hz:.1f} Hz near {start_s + median_high(at[early]):.0f} s "
                f"to {last_hz:.1f} Hz near {start_s + median_high(at[late]):.0f} s"
            )
    texts.append(f"Persistence: {joined.any(axis=0).sum()} s")
    if (count := len(evidence["derivations"])) > 1:
        texts.append(f"Spread: {len(names)} of {count} channels, {names[0]} first")
    return tuple(texts)


def findings(evidence: Evidence, own: NDArray) -> Iterator[Finding]:
    """The evidence in one derivation's seconds, `own`, and the penalties that held in half of them."""
    yield from _measures(evidence, own)
    for bit, text in enumerate(_PENALTIES):
        if (own[_PENALTY_BITS] >> bit & 1).mean() >= 0.5:
            yield Finding("Doubt", text, False)


def _measures(evidence: Evidence, own: NDArray) -> Iterator[Finding]:
    """The amplitude and rhythm of one derivation's seconds, in the band that most of them were scored in."""
    fast = own["fast"].mean() > 0.5
    own = own[own["fast"] == fast]
    rise, rhythm = median_high(own["rise"]), median_high(own["rhythm"])
    size = f"{2 ** median_high(own['level']):.0f} µV (SD) at {'7.5–24' if fast else '2.5–7'} Hz"
    if own["voltage"].mean() > 0.5 and own[LOG_ODDS].max() >= 0:
        yield Finding("Amplitude", f"{size}, sharp and sustained: too large to be a background", True)
    else:
        capped = not fast and abs(median_high(own["level"] - own["rise"]) - math.log2(_CEILING_UV)) < 0.01
        against = (
            f"the {_CEILING_UV:g} µV that stand in for a background" if capped else evidence["background"]
        )
        yield Finding("Amplitude", f"{size}, {2**rise:.1f} × {against}", rise >= _RISE_NEEDED - 0.25)
    if rhythm >= _RHYTHM_NEEDED:
        yield Finding("Rhythm", f"{median_high(own['hz']):.1f} Hz, autocorrelation {rhythm:.2f}", True)
    else:
        yield Finding("Rhythm", f"irregular, autocorrelation {rhythm:.2f}", False)
