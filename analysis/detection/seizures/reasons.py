"""A seizure's evidence in words and numbers that a reader can check on the trace."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.evidence import Evidence, middle, to_score
from analysis.detection.seizures.stored import BAND_NAMES, GROUPS
from analysis.events import Finding

_RHYTHMIC = 0.5  # background noise gives about 0.35
_EVOLVES = 1.15  # a smaller change of frequency is not worth a word
_FEWEST_S = 6
_DRIVEN = 0.9  # a rhythm that is more regular than this may be photic driving or a tremor
_LOCKED = 0.5
_SHARP_KURTOSIS = 4.0  # noise has 3, and a sine 1.5
_LEAST_EFFECT = 0.25  # points
_MOST_REASONS = 4


def of_seizure(evidence: Evidence, own: NDArray, at_s: NDArray, name: str, points: float) -> Iterator[str]:
    """What raised the score most, and what lowered it. `own` holds the derivation's SECOND at `at_s`."""
    effects = _effects(evidence, at_s, points)
    texts = _texts(evidence, own, at_s, effects)
    if not effects:  # too faint to have been taken apart
        yield from (f"{group.capitalize()} in {name}: {texts[group]}" for group in ("rise", "rhythm"))
        return
    ranked = sorted(effects, key=lambda group: -effects[group])
    chosen = [group for group in ranked[:_MOST_REASONS] if effects[group] >= _LEAST_EFFECT] or ranked[:1]
    against = [group for group in ranked[-1:] if effects[group] <= -_LEAST_EFFECT and group not in chosen]
    for group in chosen + against:
        title = group.capitalize() if effects[group] > 0 else f"Against: {group}"
        score = float(to_score(points - effects[group]))
        yield f"{title} in {name}: {texts[group]}. Without this, the score would be {score:.2f}"


def findings(evidence: Evidence, own: NDArray, at_s: NDArray, points: float) -> Iterator[Finding]:
    """Every kind of evidence. Near a seizure, each also says which way it moved the score."""
    effects = _effects(evidence, at_s, points)
    for group, text in _texts(evidence, own, at_s, effects).items():
        effect = effects.get(group, 0)
        yield Finding(group.capitalize(), text, effect > 0 if abs(effect) >= _LEAST_EFFECT else None)


def of_absence(own: NDArray, names: Sequence[str], count: int) -> str:
    return f"Absence pattern: spike-wave at {middle(own['hz']):.1f} Hz in {len(names)} of {count} channels"


def _effects(evidence: Evidence, at_s: NDArray, points: float) -> dict[str, float]:
    """By how many points the best second falls when each group of evidence is made ordinary."""
    without = evidence["without"][:, at_s].astype(float)
    known = np.isfinite(without[0])
    return (
        dict(zip(GROUPS, (points - without[:, known].max(axis=1)).tolist(), strict=True))
        if known.any()
        else {}
    )


def _texts(evidence: Evidence, own: NDArray, at_s: NDArray, effects: dict[str, float]) -> dict[str, str]:
    band, rising = (np.bincount(own[name]).argmax() for name in ("band", "rising_band"))
    rise = middle(own["rise"][own["rising_band"] == rising])
    rhythm, locking, kurtosis = (middle(own[name]) for name in ("rhythm", "locking", "kurtosis"))
    pace = f"{middle(own['hz']):.1f} Hz" if rhythm >= _RHYTHMIC else "irregular"
    driven = rhythm >= _DRIVEN and effects.get("rhythm", 0) < 0
    shape = "sharp" if kurtosis >= _SHARP_KURTOSIS else "even"
    spikes = "rides on the slow waves" if locking >= _LOCKED else "is not tied to the slow waves"
    return {
        "amplitude": f"{2 ** middle(own['level']):.0f} µV (RMS) at 1.5–25 Hz",
        "rise": f"{BAND_NAMES[rising]} is {2**rise:.1f} × {evidence['background']}",
        "spectrum": f"most power lies at {BAND_NAMES[band]}",
        "rhythm": f"{pace}, autocorrelation {rhythm:.2f}" + ", as regular as a driven one" * driven,
        "spike-wave": f"activity at 10–30 Hz {spikes}, correlation {locking:.2f}",
        "waveform": f"{shape} waves, slope kurtosis {kurtosis:.1f}",
        "evolution": _course(own, at_s),
        "field": f"{2 ** middle(own['prominence']):.1f} × as large as in the median channel",
    }


def _course(own: NDArray, at_s: NDArray) -> str:
    rhythmic = np.flatnonzero(own["rhythm"] >= _RHYTHMIC)
    if len(own) < _FEWEST_S:
        return "this stretch is too short to show one, and the model also looks at the seconds around it"
    if len(rhythmic) < _FEWEST_S:
        return "too little rhythm to follow"
    early, _, late = np.array_split(rhythmic, 3)
    first_hz, last_hz = middle(own["hz"][early]), middle(own["hz"][late])
    if max(first_hz / last_hz, last_hz / first_hz) < _EVOLVES:
        return f"the rhythm stays near {first_hz:.1f} Hz"
    first_s, last_s = middle(at_s[early]), middle(at_s[late])
    return f"from {first_hz:.1f} Hz near {first_s:.0f} s to {last_hz:.1f} Hz near {last_s:.0f} s"
