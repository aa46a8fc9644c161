"""The seizure evidence of each derivation in each second, in points. Zero is the default threshold."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.screening.evidence import DOUBTS, LOWEST_POINTS, RHYTHM_NEEDED, RISE_NEEDED, SECOND

BANDS = ("slow", "fast", "drift", "muscle")  # those that have a background
Levels = Mapping[str, NDArray]


@dataclass(frozen=True)
class Rules:
    """Weights in points, and the constants that the ablation varies. A weight of 0 removes that evidence.

    They are round values from a coarse search on the recordings that `ictoscope evaluate scalp` uses.
    """

    offset: float = 0.85  # for a rise and a rhythm that are just enough
    rise: float = 3.0  # per octave short of RISE_NEEDED. More earns nothing: artefacts rise most
    rhythm: float = 3.0  # per unit of autocorrelation
    drift: float = 1.25  # per octave of 0.5–2 Hz above the slow band
    muscle: float = 1.0  # per octave of 25–45 Hz above the slow band
    broadband: float = 1.5  # where every band rises alike, so that the spectrum keeps its shape
    alpha: float = 3.0
    blinking: float = 4.0
    popping: float = 2.0
    evolution: bool = True  # an alpha-band rhythm that changes its frequency is no alpha rhythm
    fast: bool = True
    absolute: bool = True  # amplitude in µV may stand in for a background that is lacking
    persistence_s: int = 9
    spread: bool = True


_FAST_HANDICAP = 1.0  # normal rhythms lie in this band, and few seizures stay in it
_ALPHA_TOP_HZ = 13.5
_ALPHA_REMAINS = (
    0.35  # of the alpha doubt, where the rhythm is slower but the normal alpha still outweighs it
)
_EVOLVING_OCTAVES = 0.15  # in 8 s. Alpha wanders by about a third of this
# Sustained high voltage, in log2 µV: 45 µV in the slow band, and 32 µV as the geometric mean of it and beta.
# Set between the odd-numbered Bonn records of set E and those of the other sets.
_HIGH_SLOW, _HIGH_SHARP = 5.5, 5.0


def of_seconds(features: NDArray, background: Levels, sustained: NDArray, rules: Rules) -> NDArray:
    """SECOND for each second: the best of a slow rhythm, a fast rhythm, and sustained high voltage.

    `sustained` is the slow level that the recording itself keeps up; NaN where it has a real background.
    """
    f = {name: features[name].astype(np.float32) for name in features.dtype.names or ()}
    rises = {band: np.nan_to_num(f[band] - background[band]) for band in BANDS}
    # Two seconds hold few cycles of a slow wave, and they match by chance more often.
    slow_rhythm = f["slow_rhythm"] - 0.1 * _ramp(f["slow_hz"], 4, 2)

    slow_doubts = _slow_doubts(f, rises, rules)
    slow = _support(rises["slow"], slow_rhythm, rules) - sum(slow_doubts.values())
    fast_doubts = _fast_doubts(f, rules)
    fast = _support(rises["fast"], f["fast_rhythm"], rules) - sum(fast_doubts.values()) - _FAST_HANDICAP
    voltage = _high_voltage(f, rises["slow"], slow_rhythm, sustained)
    is_fast = (fast > np.fmax(slow, voltage)) & rules.fast

    out = np.zeros(features.shape, SECOND)
    out["points"] = np.where(is_fast, fast, np.fmax(slow, voltage))
    out["points"][~features["usable"]] = LOWEST_POINTS
    out["fast"], out["voltage"] = is_fast, ~is_fast & (voltage > slow)
    out["level"] = np.where(is_fast, f["fast"], f["slow"])
    out["rise"] = np.where(is_fast, rises["fast"], rises["slow"])
    out["rhythm"] = np.where(is_fast, f["fast_rhythm"], f["slow_rhythm"])
    out["hz"] = np.where(is_fast, f["fast_hz"], f["slow_hz"])
    for bit, name in enumerate(DOUBTS):
        weight = np.where(is_fast, fast_doubts.get(name, 0), slow_doubts[name])
        out["doubts"] |= (weight >= 0.75).astype(np.uint8) << bit
    return out


def _ramp(values: NDArray, zero_at: float, one_at: float) -> NDArray:
    return np.clip((values - zero_at) / (one_at - zero_at), 0, 1)


def _support(rise: NDArray, rhythm: NDArray, rules: Rules) -> NDArray:
    return (
        rules.offset
        + rules.rise * np.minimum(rise - RISE_NEEDED, 0)
        + rules.rhythm * (rhythm - RHYTHM_NEEDED)
    )


def _slow_doubts(f: Levels, rises: Levels, rules: Rules) -> dict[str, NDArray]:
    # An alpha rhythm near 7 Hz straddles the two bands, and either may be the one that names its frequency.
    slow_alpha = _ramp(f["slow_hz"], 6.7, 7.3)
    slow_alpha = np.maximum(slow_alpha, _ramp(f["fast_hz"], 8.5, 8) * _ramp(f["fast_rhythm"], 0.5, 0.7))
    reshaping = np.mean(
        [np.abs(running_median(rises[band] - rises["slow"], 5)) for band in BANDS[1:]], axis=0
    )
    return {
        "drift": rules.drift * np.maximum(f["drift"] - f["slow"], -0.5),
        "muscle": rules.muscle * np.maximum(f["muscle"] - f["slow"], 0),
        "broadband": rules.broadband * _ramp(reshaping, 0.7, 0.35),
        "alpha": rules.alpha
        * _ramp(f["alpha"] - f["slow"], -0.5, 0.5)
        * np.maximum(slow_alpha, _ALPHA_REMAINS),
        "blinking": rules.blinking * f["fluttering"],
        "popping": rules.popping * f["popping"],
    }


def _fast_doubts(f: Levels, rules: Rules) -> dict[str, NDArray]:
    alpha = _ramp(f["fast_hz"], _ALPHA_TOP_HZ + 0.5, _ALPHA_TOP_HZ - 0.5)
    if rules.evolution:
        alpha *= _ramp(
            _glide(f["fast_hz"], f["fast_rhythm"]), _EVOLVING_OCTAVES + 0.05, _EVOLVING_OCTAVES - 0.05
        )
    return {
        "muscle": 2 * rules.muscle * np.maximum(f["muscle"] - f["fast"] + 1, 0),
        "alpha": rules.alpha * alpha,
    }


def _glide(hz: NDArray, rhythm: NDArray) -> NDArray:
    """Octaves by which a rhythm's frequency moves from 4 s before to 4 s after, if it holds throughout."""
    pitch, held = (np.pad(running_median(v, 5), ((0, 0), (4, 4)), "edge") for v in (np.log2(hz), rhythm))
    first, second = pitch[:, 4:-4] - pitch[:, :-8], pitch[:, 8:] - pitch[:, 4:-4]
    # Both halves must move the same way: a jump from one rhythm to another is no glide.
    steady = np.minimum(np.abs(first + second), 3 * np.minimum(np.abs(first), np.abs(second)))
    return steady * (first * second > 0) * (np.minimum(held[:, 8:], held[:, :-8]) > RHYTHM_NEEDED)


def _high_voltage(f: Levels, rise: NDArray, rhythm: NDArray, sustained: NDArray) -> NDArray:
    """Large, sharp activity that never lets up. It need not be regular, and it is NaN where not sustained."""
    size = np.minimum(f["slow"], sustained + 1) - _HIGH_SLOW
    sharpness = (f["slow"] + f["beta"]) / 2 - _HIGH_SHARP
    alpha = np.maximum(f["alpha"] - f["slow"] - 0.3, 0) * (f["fast_hz"] < _ALPHA_TOP_HZ)
    muscle = 2 * np.maximum(f["muscle"] - f["slow"] + 1, 0)
    points = 1.5 * np.minimum(size, sharpness) + 2 * (rhythm - 0.45) - alpha - muscle
    return np.minimum(points, np.minimum(3 * (rise - 0.7), 2))


def running_median(values: NDArray, length: int, beyond: float | None = None) -> NDArray:
    """Along each row. Past the ends lies `beyond`, or the row's mirror image."""
    widths = ((0, 0), (length, length))
    padded = (
        np.pad(values, widths, "reflect")
        if beyond is None
        else np.pad(values, widths, constant_values=beyond)
    )
    # As one long row, since scipy's one-dimensional filter is many times faster.
    return ndimage.median_filter(padded.ravel(), length).reshape(padded.shape)[:, length:-length]
