"""The few measures that are stored with a result, so that reasons can quote them at any threshold."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.background import RISING, level
from analysis.detection.seizures.inputs import NAMES
from analysis.detection.seizures.stored import SECOND

_RHYTHMS = ("slow", "theta", "fast", "spike")


def of(inputs: NDArray[np.float32]) -> NDArray:
    """SECOND, without its points, from the model's inputs."""
    values = dict(zip(NAMES, np.moveaxis(inputs, -1, 0), strict=False))
    out = np.zeros(inputs.shape[:2], SECOND)
    out["level"], out["prominence"] = values["level"], values["prominence"]
    out["locking"], out["kurtosis"] = values["locking"], np.exp2(values["slope_kurtosis"])
    out["band"] = np.argmax([level(values, bands) for bands in RISING.values()], axis=0)
    rises = np.where(
        values["has_background"] > 0,
        [values[f"{band}_rise"] for band in RISING],
        [values[f"{band}_local_rise"] for band in RISING],
    )
    rises = rises[1:-1]  # drift and muscle rise in most seizures, but tell nothing of the brain
    out["rise"], out["rising_band"] = rises.max(axis=0), rises.argmax(axis=0) + 1
    rhythms, octaves = (
        np.array([values[f"{name}_{part}"] for name in _RHYTHMS]) for part in ("rhythm", "hz")
    )
    out["rhythm"] = rhythms.max(axis=0)
    # A harmonic is as regular as its fundamental, so the slower rhythm is named unless it is clearly weaker.
    named = (rhythms - 0.1 * octaves).argmax(axis=0)
    out["hz"] = np.exp2(np.take_along_axis(octaves, named[None], axis=0)[0])
    return out
