"""The model's inputs: each second's features against the background, the seconds around and the other side.

To add a feature, name it in `features._NAMES`, compute it in `features.of_block`, list it in a group of
GROUPS below, and train the model again. An input that is derived from other features is computed in `of`
instead. Saved results hold a row for each of `evidence.ABLATED_GROUPS`, so those groups and their order must
stay.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.background import RISE_BANDS, Backgrounds, level, quantile
from analysis.detection.derivations import Derivation, eye_sides, mirrors, places
from analysis.detection.seizures.features import BANDS

_RHYTHMS = ("slow", "theta", "fast", "sharp", "spike")

# The inputs by the kind of evidence that they carry. An event's reasons and the ablation go by these groups.
GROUPS = {
    "amplitude": ("level",),
    "rise": (*(f"{band}_rise" for band in RISE_BANDS), *(f"{band}_local_rise" for band in RISE_BANDS)),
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
    "evolution": ("slow_evolution", "theta_evolution", "fast_evolution"),
    "field": ("synchrony", "chain", "neighbour", "prominence", *(f"{band}_asymmetry" for band in RISE_BANDS)),
    # Where the derivation lies, and what the recording offers. No reason names this group.
    "setting": ("has_background", "placed", "front", "lateral", "ocular", "mirrored", "count"),
}
NAMES = tuple(name for names in GROUPS.values() for name in names)

_EVOLUTION_S = 3
REACH_S = _EVOLUTION_S + 1  # how far a second's inputs look to either side, apart from the backgrounds


def of(
    features: NDArray, derivations: Sequence[Derivation], backgrounds: Backgrounds, span: slice = slice(None)
) -> NDArray[np.float32]:
    """Derivations × seconds × NAMES, for the seconds of `span`."""
    part = features[:, span]
    values: dict[str, NDArray] = {name: part[name].astype(np.float32) for name in part.dtype.names or ()}
    local, wide = backgrounds.during(np.arange(*span.indices(features.shape[1])))
    mirror_rows = mirrors(derivations)
    values["mirrored"] = (mirror_rows != np.arange(len(mirror_rows)))[:, None] & part["usable"][mirror_rows]
    for i, (band, members) in enumerate(RISE_BANDS.items()):
        own = level(values, members)
        values[f"{band}_asymmetry"] = (own - own[mirror_rows]) * values["mirrored"]
        values[f"{band}_rise"] = np.nan_to_num(own - wide[i])
        values[f"{band}_local_rise"] = np.nan_to_num(own - local[i])
    values["has_background"] = np.isfinite(wide[0])
    values["level"] = level(values)
    for band in BANDS:
        values[band] = np.maximum(values[band] - values["level"], -7)
    for name in _RHYTHMS:
        values[f"{name}_hz"] = np.log2(np.maximum(values[f"{name}_hz"], 1))
    for name in ("slow", "theta", "fast"):
        values[f"{name}_evolution"] = _evolution(values[f"{name}_hz"], values[f"{name}_rhythm"])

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


def _evolution(octaves: NDArray, rhythm: NDArray) -> NDArray:
    """How far a rhythm's frequency moves in one direction, from 3 s before to 3 s after.

    It is weighted by the weakest autocorrelation peak of the three moments, and is 0 if the direction turns.
    """
    reach = _EVOLUTION_S
    padded_octaves, padded_rhythm = (np.pad(v, ((0, 0), (reach, reach)), "edge") for v in (octaves, rhythm))
    first, second = octaves - padded_octaves[:, : -2 * reach], padded_octaves[:, 2 * reach :] - octaves
    moved = np.minimum(np.abs(first + second), 3 * np.minimum(np.abs(first), np.abs(second)))
    weakest = np.minimum(rhythm, np.minimum(padded_rhythm[:, : -2 * reach], padded_rhythm[:, 2 * reach :]))
    return np.sqrt(np.minimum(moved, 0.5) * (first * second > 0)) * np.maximum(weakest - 0.3, 0)
