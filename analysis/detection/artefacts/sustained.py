"""Artefacts that last a second or more: flat and clipped channels, mains, muscle and movement."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection.background import Backgrounds
from analysis.detection.blocks import Block
from analysis.detection.derivations import frontal
from analysis.detection.spans import ChannelSpan

Mask = NDArray[np.bool_]

CHANNEL_FAULTS = ("flat", "clipped", "mains")
_MAINS_UV = 10.0  # as large as the EEG itself
# In log2 µV. Resting EEG has 1–4 µV at 25–40 Hz, and under 30 µV at 0.5–1.5 Hz.
_MUSCLE_LEAST, _MUSCLE_WITHOUT_RISE = np.log2(7), np.log2(20)
_MOVEMENT_LEAST = np.log2(50)
_SPIKY_KURTOSIS = np.log2(6)  # the kurtosis of the slope, where noise has 3
_MUSCLE_RISE, _MOVEMENT_RISE = 1.5, 2.0  # octaves over the background


def channel_faults(block: Block) -> Mask:
    """CHANNEL_FAULTS × channels × seconds: where each channel has each fault."""
    # The hum must last for most of 5 s, since a burst of muscle has some power at any frequency.
    mains = ndimage.uniform_filter1d((block.mains_uv > _MAINS_UV).astype(np.float32), 5) > 0.5
    return np.array([block.flat > 0.2, block.clipped > 0.02, mains & (block.missing < 0.5)])[..., block.inner]


def muscle(features: NDArray, backgrounds: Backgrounds) -> Mask:
    """Derivations × seconds with raised or large power at 25–40 Hz that spikes or slow waves do not cause."""
    level = features["muscle"]
    raised = (level > _MUSCLE_LEAST) & _raised(features, backgrounds, "muscle", _MUSCLE_RISE)
    # One spike has fast power too, but for a moment only.
    steady = features["slope_kurtosis"] < _SPIKY_KURTOSIS
    dominant = (level > features["beta"]) & (
        level > np.maximum(features["delta"], features["slow_theta"]) - 0.5
    )
    return (raised | (level > _MUSCLE_WITHOUT_RISE)) & steady & dominant & features["usable"]


def movement(
    features: NDArray, backgrounds: Backgrounds, names: Sequence[str], blinks: Sequence[ChannelSpan]
) -> Mask:
    """Derivations × seconds with large waves at 0.5–1.5 Hz that no blink explains."""
    swinging = (features["drift"] > _MOVEMENT_LEAST) & _raised(features, backgrounds, "drift", _MOVEMENT_RISE)
    blinking = np.zeros(features.shape[1], bool)
    for blink in blinks:
        blinking[blink.seconds(0.5)] = True
    return swinging & ~(frontal(names)[:, None] & blinking) & features["usable"]


def _raised(features: NDArray, backgrounds: Backgrounds, band: str, octaves: float) -> Mask:
    return features[band] > backgrounds.in_band(band, features.shape[1]) + octaves
