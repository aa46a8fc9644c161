"""The model's inputs: each second's features beside the background, the seconds around and the other side."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.background import RISING, Backgrounds, level, quantile
from analysis.detection.derivations import Derivation, eye_sides, mirrors, places
from analysis.detection.seizures.features import BANDS

_RHYTHMS = ("slow", "theta", "fast", "sharp", "spike")

# The inputs by the kind of evidence that they carry. An event's reasons and the ablation go by these groups.
GROUPS = {
    "amplitude": ("level",),
    "rise": (*(f"{band}_rise" for band in RISING), *(f"{band}_local_rise" for band in RISING)),
    "spectrum": (*BANDS, *(f"{name}_hz" for name in _RHYTHMS)),
    "rhythm": (
        "slow_rhythm",
        "theta_rhythm",
        "fast_rhythm",
        "sharp_rhythm",
        "steadiness",
        "entropy",
        "peak_share",
    ),
    "spike-wave": ("spike_rhythm", "locking"),
    "waveform": ("skew", "kurtosis", "slope_skew", "slope_kurtosis"),
    "evolution": ("slow_glide", "theta_glide", "fast_glide"),
    "field": ("synchrony", "chain", "neighbour", "prominence", *(f"{band}_asymmetry" for band in RISING)),
    "setting": ("has_background", "placed", "front", "lateral", "ocular", "mirrored", "count"),
}
NAMES = tuple(name for names in GROUPS.values() for name in names)

_GLIDE_S = 3
REACH_S = _GLIDE_S + 1  # how far a second's inputs look to either side, apart from the backgrounds


def of(
    features: NDArray, derivations: Sequence[Derivation], backgrounds: Backgrounds, span: slice = slice(None)
) -> NDArray[np.float32]:
    """Derivations × seconds × NAMES, for the seconds of `span`."""
    part = features[:, span]
    values: dict[str, NDArray] = {name: part[name].astype(np.float32) for name in part.dtype.names or ()}
    local, wide = backgrounds.during(np.arange(*span.indices(features.shape[1])))
    others = mirrors(derivations)
    values["mirrored"] = (others != np.arange(len(others)))[:, None] & part["usable"][others]
    for i, (band, members) in enumerate(RISING.items()):
        own = level(values, members)
        values[f"{band}_asymmetry"] = (own - own[others]) * values["mirrored"]
        values[f"{band}_rise"] = np.nan_to_num(own - wide[i])
        values[f"{band}_local_rise"] = np.nan_to_num(own - local[i])
    values["has_background"] = np.isfinite(wide[0])
    values["level"] = level(values)
    for band in BANDS:
        values[band] = np.maximum(values[band] - values["level"], -7)
    for name in _RHYTHMS:
        values[f"{name}_hz"] = np.log2(np.maximum(values[f"{name}_hz"], 1))
    for name in ("slow", "theta", "fast"):
        values[f"{name}_glide"] = _glide(values[f"{name}_hz"], values[f"{name}_rhythm"])

    x, y = places(derivations).T[..., None]
    head = quantile(np.where(part["usable"], values["level"], np.nan).T, 0.49)
    values["prominence"] = np.nan_to_num(values["level"] - head)
    values["synchrony"] *= values["mirrored"]
    values["placed"], values["front"], values["lateral"] = np.isfinite(x), *np.nan_to_num([y, np.abs(x)])
    values["ocular"] = sum(eye_sides([d.name for d in derivations]), np.zeros(len(x), bool))[:, None]
    values["count"] = np.log2(np.clip(part["usable"].sum(axis=0), 1, 8))
    out = np.empty((len(NAMES), *part.shape), np.float32)
    for plane, name in zip(out, NAMES, strict=True):
        plane[:] = values[name]
    return np.moveaxis(out, 0, -1)


def _glide(octaves: NDArray, rhythm: NDArray) -> NDArray:
    """How far a rhythm that holds throughout moves in one direction, from 3 s before to 3 s after."""
    pitch, held = (np.pad(v, ((0, 0), (_GLIDE_S, _GLIDE_S)), "edge") for v in (octaves, rhythm))
    first, second = octaves - pitch[:, : -2 * _GLIDE_S], pitch[:, 2 * _GLIDE_S :] - octaves
    moved = np.minimum(np.abs(first + second), 3 * np.minimum(np.abs(first), np.abs(second)))
    weakest = np.minimum(rhythm, np.minimum(held[:, : -2 * _GLIDE_S], held[:, 2 * _GLIDE_S :]))
    return np.sqrt(np.minimum(moved, 0.5) * (first * second > 0)) * np.maximum(weakest - 0.3, 0)
