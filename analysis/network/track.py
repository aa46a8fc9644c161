"""What the forecasting network finds in one source: segments and their exponents."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

# `Track.point_curve` counts in this unit, so that λ within ±3 fits two bytes.
POINT_UNIT = 1e-4
NO_POINT = int(np.iinfo(np.int16).max)


class Status(IntEnum):
    """Whether a segment has an exponent and, if not, why. The numbers are stored with results.

    Attributes
    ----------
    DEFINED
        The segment has an exponent.
    MISSING
        The recording has no samples there.
    FLAT
        The source's signal is flat.
    CLIPPED
        One of the source's channels is flat or clipped.
    SHORT
        The stretch is too short to train a network on.
    DIVERGED
        The network's training did not converge.

    Examples
    --------
    >>> ictoscope.Status(2).reason
    'The signal is flat here.'
    """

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
    """One source's segments as arrays, which suits long recordings better than a list of `Segment`.

    Attributes
    ----------
    tau : int
        The delay τ in samples.
    dimension : int
        The embedding dimension D.
    bounds : ndarray of int
        Segment i covers the samples from `bounds[i]` up to `bounds[i + 1]`. The segments leave no gap.
    lyapunov : ndarray
        Each segment's λ, in nats per step of τ samples. NaN means that it is undefined.
    error : ndarray
        Each segment's RMS forecast error, as a multiple of `scale_uv`.
    amplitude_uv : ndarray
        The standard deviation of each segment's samples in µV.
    status : ndarray of int
        Each segment's `Status`.
    curve : ndarray
        The smoothed λ over time.
    curve_step : int
        The number of samples that each value of `curve` covers.
    scale_uv : float
        The amplitude in µV that the network sees as 1.
    point_curve : ndarray of int
        The smoothed λ at every step, in units of 0.0001. Only the pointwise λ rule fills it.

    Examples
    --------
    >>> result = ictoscope.detect(ictoscope.simulate_eeg(90, 128))
    >>> track = result.tracks[0]
    >>> len(track.bounds) - len(track.lyapunov), float(track.bounds[-1] / result.rate_hz)
    (1, 90.0)
    """

    tau: int
    dimension: int
    bounds: NDArray[np.int64]
    lyapunov: NDArray[np.float32]
    error: NDArray[np.float32]
    amplitude_uv: NDArray[np.float32]
    status: NDArray[np.uint8]
    curve: NDArray[np.float32]
    curve_step: int
    scale_uv: float
    point_curve: NDArray[np.int16] = field(default_factory=lambda: np.empty(0, np.int16))
