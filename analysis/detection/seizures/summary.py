"""The summary of each second that is stored with a result, so that reasons can quote it at any threshold."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.background import RISE_BANDS, level
from analysis.detection.evidence import SECOND
from analysis.detection.seizures.inputs import NAMES

_RHYTHMS = ("slow", "theta", "fast", "spike")


def of(inputs: NDArray[np.float32]) -> NDArray:
    """Derivations × seconds of SECOND, from the model's inputs. The log-odds are left at 0."""
    values = dict(zip(NAMES, np.moveaxis(inputs, -1, 0), strict=False))
    out = np.zeros(inputs.shape[:2], SECOND)
    out["level"], out["prominence"] = values["level"], values["prominence"]
    out["locking"], out["kurtosis"] = values["locking"], np.exp2(values["slope_kurtosis"])
    out["band"] = np.argmax([level(values, bands) for bands in RISE_BANDS.values()], axis=0)
    rises = np.where(
        values["has_background"] > 0,
        [values[f"{band}_rise"] for band in RISE_BANDS],
        [values[f"{band}_local_rise"] for band in RISE_BANDS],
    )
    rises = rises[1:-1]  # drift and muscle rise in most seizures, but do not come from the brain
    out["rise"], out["rising_band"] = rises.max(axis=0), rises.argmax(axis=0) + 1
    rhythms, octaves = (
        np.array([values[f"{name}_{part}"] for name in _RHYTHMS]) for part in ("rhythm", "hz")
    )
    out["rhythm"] = rhythms.max(axis=0)
    # A harmonic is as regular as its fundamental, so the slower rhythm is given unless it is clearly weaker.
    reported = (rhythms - 0.1 * octaves).argmax(axis=0)
    out["hz"] = np.exp2(np.take_along_axis(octaves, reported[None], axis=0)[0])
    return out
