"""Artefacts that last a second or more: flat and clipped channels, mains, muscle and movement."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.screening import background
from analysis.screening.blocks import Block
from analysis.screening.derivations import frontal
from analysis.screening.evidence import Brief, runs, seconds_of
from analysis.screening.points import running_median

Mask = NDArray[np.bool_]

CHANNEL_KINDS = ("flat", "clipped", "mains")
_MAINS_UV = 10.0  # as large as the EEG itself
# In log2 µV. Resting EEG has 1–4 µV at 25–45 Hz, and under 30 µV at 0.5–2 Hz.
_MUSCLE_LEAST, _MUSCLE_ALWAYS = np.log2(7), np.log2(20)
_MOVEMENT_LEAST = np.log2(50)
_MUSCLE_RISE, _MOVEMENT_RISE = 1.5, 2.0  # octaves over the background


def of_block(block: Block) -> Mask:
    """CHANNEL_KINDS × channels × seconds."""
    # The hum must hold: a burst of muscle has some power at any frequency.
    mains = running_median(block.mains_uv, 5) > _MAINS_UV
    return np.array([block.flat > 0.2, block.clipped > 0.02, mains & (block.missing < 0.5)])[..., block.inner]


def muscle(features: NDArray) -> Mask:
    """Fast activity, well above the background or large throughout, that is not the edge of slow waves."""
    size = features["muscle_rms"]
    raised = (size > _MUSCLE_LEAST) & (size > _usual(features, "muscle") + _MUSCLE_RISE)
    steady = features["muscle"] > size - 1.25  # one spike has fast power too, but for a moment only
    return (raised | (size > _MUSCLE_ALWAYS)) & steady & (size > features["slow"] - 1) & features["usable"]


def movement(features: NDArray, names: Sequence[str], blinks: Sequence[Brief]) -> Mask:
    """Large, slow swings that no blink or pop explains."""
    size = features["drift_rms"]
    swinging = (size > _MOVEMENT_LEAST) & (size > _usual(features, "drift") + _MOVEMENT_RISE)
    blinking = np.zeros(features.shape[1], bool)
    for blink in blinks:
        blinking[seconds_of(blink, 0.5)] = True
    explained = frontal(names)[:, None] & blinking | features["popping"]
    return swinging & ~explained & features["usable"]


def stretches(mask: Mask, names: Sequence[str], separately: bool) -> Iterator[Brief]:
    """Runs of marked seconds. `separately` keeps apart channels whose runs differ, as a lead's faults do."""
    if not separately:
        for start, stop in runs(mask.sum(axis=0) > 0):
            rows = np.flatnonzero(mask[:, start:stop].any(axis=1)).tolist()
            yield Brief(start, stop - start, tuple(names[row] for row in rows))
        return
    together: dict[tuple[int, int], list[str]] = {}
    for name, row in zip(names, mask, strict=True):
        for start, stop in runs(row):
            together.setdefault((start, stop), []).append(name)
    for (start, stop), members in together.items():
        yield Brief(start, stop - start, tuple(members))


def _usual(features: NDArray, band: str) -> NDArray:
    return background.following(features[band], features["usable"])
