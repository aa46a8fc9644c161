"""What the forecasting network finds in one source: segments and their exponents."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

# `Track.point_curve` counts in this unit, so that λ within ±3 fits two bytes.
POINT_UNIT = 1e-4
NO_POINT = int(np.iinfo(np.int16).max)


class Status(IntEnum):
    """Whether a segment has an exponent and, if not, why. The numbers are stored with results."""

    DEFINED = 0
    MISSING = 1
    FLAT = 2
    CLIPPED = 3
    SHORT = 4
    DIVERGED = 5

    @property
    def reason(self) -> str:
        """Why the exponent is undefined, in words; empty where it is defined."""
        return _REASONS[self]


_REASONS = {
    Status.DEFINED: "",
    Status.MISSING: "The recording has no samples here.",
    Status.FLAT: "The signal is flat here.",
    Status.CLIPPED: "A channel is flat or clipped here.",
    Status.SHORT: "The stretch is too short to train a network on. Lower N or τ.",
    Status.DIVERGED: "Training did not converge here. Lower the learning rate, or raise the scale.",
}


@dataclass(frozen=True, eq=False)
class Track:
    """Segment i covers the samples [bounds[i], bounds[i + 1]); together they cover the whole source.

    Exponents are in nats per step of `tau` samples. NaN means undefined, and `status` says why.
    """

    tau: int
    dimension: int
    bounds: NDArray[np.int64]
    lyapunov: NDArray[np.float32]
    error: NDArray[np.float32]  # RMS one-step error of the segment's networks, in units of scale_uv
    amplitude_uv: NDArray[np.float32]  # standard deviation of the segment's samples
    status: NDArray[np.uint8]  # a `Status` for each segment
    curve: NDArray[np.float32]  # smoothed λ(t): value j covers samples [j·curve_step, (j + 1)·curve_step)
    curve_step: int
    scale_uv: float  # what 1 means for Δx_max and `error`
    # Only for the pointwise rule: the smoothed λ of every point, however long the source is.
    point_curve: NDArray[np.int16] = field(default_factory=lambda: np.empty(0, np.int16))
