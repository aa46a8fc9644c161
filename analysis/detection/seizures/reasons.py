"""A seizure's reasons, in words and numbers that a reader can check on the trace.

`_texts` words each group of evidence. To add a line of another sort, yield it from `of_seizure`. It can quote
any field of `evidence.SECOND`, which `summary` fills. Reasons are written anew from saved results, so allow
for a field that older ones lack: test `name in seconds.dtype.names`.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.evidence import (
    ABLATED_GROUPS,
    ABLATED_LOG_ODDS,
    BAND_NAMES,
    Evidence,
    median_high,
    to_score,
)
from analysis.events import Finding

_RHYTHMIC = 0.5  # background noise gives about 0.35
_LEAST_FREQUENCY_RATIO = 1.15  # a smaller change of frequency is not reported as evolution
_FEWEST_S = 6
_DRIVEN = 0.9  # a rhythm that is more regular than this may be photic driving or a tremor
_LOCKED = 0.5
_SHARP_KURTOSIS = 4.0  # noise has 3, and a sine 1.5
_LEAST_EFFECT = 0.25  # log-odds
_MOST_REASONS = 4


def of_seizure(
    evidence: Evidence, seconds: NDArray, at_s: NDArray, derivation: str, log_odds: float
) -> Iterator[str]:
    """The lines of a seizure's reasons.

    `seconds` holds the derivation's rows of SECOND at the times `at_s`, and `log_odds` are the seizure's.
    """
    effects = _effects(evidence, at_s, log_odds)
    texts = _texts(evidence, seconds, at_s, effects)
    if effects:
        yield from _strongest(effects, texts, derivation, log_odds)
    else:  # the seizure is too weak for the ablations to have been run
        yield from (f"{group.capitalize()} in {derivation}: {texts[group]}" for group in ("rise", "rhythm"))


def _strongest(
    effects: dict[str, float], texts: dict[str, str], derivation: str, log_odds: float
) -> Iterator[str]:
    """A line for each group of evidence that raised the score most, and for one that lowered it."""
    ranked = sorted(effects, key=lambda group: -effects[group])
    chosen = [group for group in ranked[:_MOST_REASONS] if effects[group] >= _LEAST_EFFECT] or ranked[:1]
    against = [group for group in ranked[-1:] if effects[group] <= -_LEAST_EFFECT and group not in chosen]
    for group in chosen + against:
        title = group.capitalize() if effects[group] > 0 else f"Against: {group}"
        score = float(to_score(log_odds - effects[group]))
        yield f"{title} in {derivation}: {texts[group]}. Without this, the score would be {score:.2f}"


def findings(evidence: Evidence, seconds: NDArray, at_s: NDArray, log_odds: float) -> Iterator[Finding]:
    """Every kind of evidence. Near a seizure, each also says which way it moved the score."""
    effects = _effects(evidence, at_s, log_odds)
    for group, text in _texts(evidence, seconds, at_s, effects).items():
        effect = effects.get(group, 0)
        yield Finding(group.capitalize(), text, effect > 0 if abs(effect) >= _LEAST_EFFECT else None)


def of_absence(seconds: NDArray, names: Sequence[str], count: int) -> str:
    """The first reason of an absence in the derivations `names`, out of `count`."""
    hz = median_high(seconds["hz"])
    return f"Absence pattern: spike-wave at {hz:.1f} Hz in {len(names)} of {count} channels"


def _effects(evidence: Evidence, at_s: NDArray, log_odds: float) -> dict[str, float]:
    """How far the highest log-odds fall without each group of evidence. Empty far from any seizure."""
    ablated = evidence[ABLATED_LOG_ODDS][:, at_s].astype(float)
    known = np.isfinite(ablated[0])
    return (
        dict(zip(ABLATED_GROUPS, (log_odds - ablated[:, known].max(axis=1)).tolist(), strict=True))
        if known.any()
        else {}
    )


def _texts(evidence: Evidence, seconds: NDArray, at_s: NDArray, effects: dict[str, float]) -> dict[str, str]:
    """The wording of each of ABLATED_GROUPS."""
    band, rising = (np.bincount(seconds[name]).argmax() for name in ("band", "rising_band"))
    rise = median_high(seconds["rise"][seconds["rising_band"] == rising])
    rhythm, locking, kurtosis = (median_high(seconds[name]) for name in ("rhythm", "locking", "kurtosis"))
    frequency = f"{median_high(seconds['hz']):.1f} Hz" if rhythm >= _RHYTHMIC else "irregular"
    driven = rhythm >= _DRIVEN and effects.get("rhythm", 0) < 0
    shape = "sharp" if kurtosis >= _SHARP_KURTOSIS else "even"
    spikes = "rides on the slow waves" if locking >= _LOCKED else "is not tied to the slow waves"
    return {
        "amplitude": f"{2 ** median_high(seconds['level']):.0f} µV (RMS) at 1.5–25 Hz",
        "rise": f"{BAND_NAMES[rising]} is {2**rise:.1f} × {evidence['background']}",
        "spectrum": f"most power lies at {BAND_NAMES[band]}",
        "rhythm": f"{frequency}, autocorrelation {rhythm:.2f}" + ", as regular as a driven one" * driven,
        "spike-wave": f"activity at 10–30 Hz {spikes}, correlation {locking:.2f}",
        "waveform": f"{shape} waves, slope kurtosis {kurtosis:.1f}",
        "evolution": _evolution(seconds, at_s),
        "field": f"{2 ** median_high(seconds['prominence']):.1f} × as large as in the median channel",
    }


def _evolution(seconds: NDArray, at_s: NDArray) -> str:
    """How the frequency changes from the first third of the rhythmic seconds to the last."""
    rhythmic = np.flatnonzero(seconds["rhythm"] >= _RHYTHMIC)
    if len(seconds) < _FEWEST_S:
        return "this stretch is too short to show one, and the model also looks at the seconds around it"
    if len(rhythmic) < _FEWEST_S:
        return "too little rhythm to follow"
    early, _, late = np.array_split(rhythmic, 3)
    first_hz, last_hz = median_high(seconds["hz"][early]), median_high(seconds["hz"][late])
    if max(first_hz / last_hz, last_hz / first_hz) < _LEAST_FREQUENCY_RATIO:
        return f"the rhythm stays near {first_hz:.1f} Hz"
    first_s, last_s = median_high(at_s[early]), median_high(at_s[late])
    return f"from {first_hz:.1f} Hz near {first_s:.0f} s to {last_hz:.1f} Hz near {last_s:.0f} s"
