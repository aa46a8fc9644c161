"""Zero-phase filters that never cross a gap."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.recording import Recording, Samples

_HIGHEST_SHARE_OF_RATE = 0.45  # a corner above this is left out: there is nothing left to remove
_NOTCH_QUALITY = 30.0
_SETTLED = 1e-7  # what remains of the impulse response at the end of a block's padding


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The [start, stop) of each run of True, as rows."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def design(
    rate_hz: float, highpass_hz: float | None, lowpass_hz: float | None, notch_hz: float | None = None
) -> Samples:
    """Second-order sections of Butterworth filters and a notch; no rows if there is nothing to do."""
    highest_hz = _HIGHEST_SHARE_OF_RATE * rate_hz
    sections = [np.empty((0, 6))]
    if highpass_hz and highpass_hz < highest_hz:
        sections.append(signal.butter(2, highpass_hz, "highpass", fs=rate_hz, output="sos"))
    if lowpass_hz and lowpass_hz < highest_hz:
        sections.append(signal.butter(4, lowpass_hz, "lowpass", fs=rate_hz, output="sos"))
    if notch_hz and notch_hz < 0.49 * rate_hz:
        sections.append(signal.tf2sos(*signal.iirnotch(notch_hz, _NOTCH_QUALITY, fs=rate_hz)))
    return np.vstack(sections)


def settling_samples(sections: Samples) -> int:
    """How far the filter's memory reaches."""
    radius = max(np.abs(np.roots(section[3:])).max() for section in sections)
    return math.ceil(math.log(_SETTLED) / math.log(max(radius, 0.5)))


def apply(samples: Samples, sections: Samples, reach: int) -> Samples:
    """Filter channels × samples forwards and backwards, each run between NaNs by itself.

    A run is padded by up to `reach` samples.
    """
    out = np.full(samples.shape, np.nan)
    present = np.isfinite(samples)
    alike = bool((present == present[:1]).all())
    for rows in [slice(None)] if alike else [slice(i, i + 1) for i in range(len(samples))]:
        for start, stop in runs(present[rows][0]):
            # Even padding keeps the local mean, so that a high-pass does not ring at the edges.
            out[rows, start:stop] = signal.sosfiltfilt(
                sections, samples[rows, start:stop], padtype="even", padlen=min(reach, stop - start - 1)
            )
    return out


def filtered(
    recording: Recording, highpass_hz: float | None, lowpass_hz: float | None, notch_hz: float | None = None
) -> Recording:
    """The recording, filtered as it is read. Pieces are padded, so that they join without a seam."""
    sections = design(recording.rate_hz, highpass_hz, lowpass_hz, notch_hz)
    if not len(sections):
        return recording
    margin = settling_samples(sections)

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        first, last = max(start - margin, 0), min(stop + margin, recording.n_samples)
        return apply(recording.loader(first, last, picks), sections, margin // 4)[
            :, start - first : stop - first
        ]

    return replace(
        recording, loader=load, fingerprint=lambda: f"{recording.key}{(highpass_hz, lowpass_hz, notch_hz)}"
    )
