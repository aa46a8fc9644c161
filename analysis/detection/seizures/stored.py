"""The seizures' part of Evidence.

| Key | Content |
|---|---|
| seconds | derivations × seconds of SECOND |
| joint | the points of the whole head, for each second |
| absences | rows of ABSENCE, which `joint` leaves out |
| without | GROUPS × seconds: the points with that kind of evidence made ordinary; NaN away from seizures |

Results of format 1 have `joint` too, their own kind of `seconds`, and neither of the others.
"""

import math

import numpy as np
from numpy.typing import NDArray

GROUPS = ("amplitude", "rise", "spectrum", "rhythm", "spike-wave", "waveform", "evolution", "field")
BAND_NAMES = ("0.5–1.5 Hz", "1.5–4 Hz", "4–8 Hz", "8–13 Hz", "13–25 Hz", "25–40 Hz")

SECOND = np.dtype(
    [
        ("points", "f2"),
        ("level", "f2"),  # log2 of the RMS in µV, at 1.5–25 Hz
        ("band", "u1"),  # of BAND_NAMES: the one that holds most of the power
        ("rise", "f2"),  # octaves over the background, in the band of 1.5–25 Hz that rose most
        ("rising_band", "u1"),
        ("rhythm", "f2"),  # the clearest autocorrelation peak, and its frequency
        ("hz", "f2"),
        ("locking", "f2"),
        ("kurtosis", "f2"),  # of the slope
        ("prominence", "f2"),  # octaves over the median derivation
    ]
)
ABSENCE = np.dtype([("onset_s", "f8"), ("end_s", "f8"), ("points", "f4")])
SMEAR_S = 2  # the seizure score spills this far past an absence


def seconds_in(absence: np.void, margin_s: int = 0) -> slice:
    return slice(max(int(absence["onset_s"]) - margin_s, 0), math.ceil(absence["end_s"]) + margin_s)


def with_absences(points: NDArray, absences: NDArray) -> NDArray:
    """Each second's points, raised to those of the absence that it lies in."""
    out = points.copy()
    for absence in absences:
        out[seconds_in(absence)] = np.maximum(out[seconds_in(absence)], absence["points"])
    return out
