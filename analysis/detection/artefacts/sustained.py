"""Artefacts that last a second or more: flat and clipped channels, mains, muscle and movement."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection.background import Backgrounds
from analysis.detection.blocks import Block
from analysis.detection.derivations import frontal
from analysis.detection.evidence import Brief, seconds_of
from analysis.utils.masks import runs

Mask = NDArray[np.bool_]

CHANNEL_KINDS = ("flat", "clipped", "mains")
_MAINS_UV = 10.0  # as large as the EEG itself
# In log2 µV. Resting EEG has 1–4 µV at 25–40 Hz, and under 30 µV at 0.5–1.5 Hz.
_MUSCLE_LEAST, _MUSCLE_ALWAYS = np.log2(7), np.log2(20)
_MOVEMENT_LEAST = np.log2(50)
_SPIKY = np.log2(6)  # the kurtosis of the slope, where noise has 3
_MUSCLE_RISE, _MOVEMENT_RISE = 1.5, 2.0  # octaves over the background


def of_block(block: Block) -> Mask:
    """CHANNEL_KINDS × channels × seconds."""
    # The hum must hold: a burst of muscle has some power at any frequency.
    mains = ndimage.uniform_filter1d((block.mains_uv > _MAINS_UV).astype(np.float32), 5) > 0.5
    return np.array([block.flat > 0.2, block.clipped > 0.02, mains & (block.missing < 0.5)])[..., block.inner]


def muscle(features: NDArray, backgrounds: Backgrounds) -> Mask:
    """Fast activity, well above the background or large throughout, that is not the edge of slow waves."""
    size = features["muscle"]
    raised = (size > _MUSCLE_LEAST) & _raised(features, backgrounds, "muscle", _MUSCLE_RISE)
    steady = features["slope_kurtosis"] < _SPIKY  # one spike has fast power too, but for a moment only
    leading = (size > features["beta"]) & (size > np.maximum(features["delta"], features["slow_theta"]) - 0.5)
    return (raised | (size > _MUSCLE_ALWAYS)) & steady & leading & features["usable"]


def movement(
    features: NDArray, backgrounds: Backgrounds, names: Sequence[str], blinks: Sequence[Brief]
) -> Mask:
    """Large, slow swings that no blink explains."""
    swinging = (features["drift"] > _MOVEMENT_LEAST) & _raised(features, backgrounds, "drift", _MOVEMENT_RISE)
    blinking = np.zeros(features.shape[1], bool)
    for blink in blinks:
        blinking[seconds_of(blink, 0.5)] = True
    return swinging & ~(frontal(names)[:, None] & blinking) & features["usable"]


def stretches(mask: Mask, names: Sequence[str], separately: bool) -> Iterator[Brief]:
    """Runs of marked seconds. `separately` keeps apart channels whose runs differ, as a lead's faults do."""
    if not separately:
        for start, stop in runs(mask.sum(axis=0) > 0).tolist():
            rows = np.flatnonzero(mask[:, start:stop].any(axis=1)).tolist()
            yield Brief(start, stop - start, tuple(names[row] for row in rows))
        return
    together: dict[tuple[int, int], list[str]] = {}
    for name, row in zip(names, mask, strict=True):
        for start, stop in runs(row).tolist():
            together.setdefault((start, stop), []).append(name)
    for (start, stop), members in together.items():
        yield Brief(start, stop - start, tuple(members))


def _raised(features: NDArray, backgrounds: Backgrounds, band: str, octaves: float) -> Mask:
    return features[band] > backgrounds.usual(band, features.shape[1]) + octaves
