"""Zero-phase filters that never cross a gap.

They equal scipy.signal's `butter`, `iirnotch` and `sosfiltfilt`, whose import takes longer than filtering an
hour of EEG.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.recording import Recording, Samples
from analysis.utils.masks import runs as runs  # released under this module

_HIGHEST_SHARE_OF_RATE = 0.45  # a corner above this is left out: there is nothing left to remove
_NOTCH_QUALITY = 30.0
_SETTLED = 1e-7  # what remains of the impulse response at the end of a block's padding


def design(
    rate_hz: float, highpass_hz: float | None, lowpass_hz: float | None, notch_hz: float | None = None
) -> Samples:
    """Second-order sections of Butterworth filters and a notch; no rows if there is nothing to do."""
    highest_hz = _HIGHEST_SHARE_OF_RATE * rate_hz
    sections = []
    if highpass_hz and highpass_hz < highest_hz:
        sections += _butterworth(2, highpass_hz / rate_hz, highpass=True)
    if lowpass_hz and lowpass_hz < highest_hz:
        sections += _butterworth(4, lowpass_hz / rate_hz, highpass=False)
    if notch_hz and notch_hz < 0.49 * rate_hz:
        sections.append(_notch(notch_hz / rate_hz))
    return np.array(sections).reshape(-1, 6)


def _butterworth(order: int, share_of_rate: float, highpass: bool) -> list[list[float]]:
    """A section for each pair of poles of an even order, by the bilinear transform."""
    warped, sections = math.tan(math.pi * share_of_rate), []
    for pair in range(order // 2):
        damping = 2 * warped * math.cos(math.pi * (2 * pair + 1) / (2 * order))
        numerator = [1, -2, 1] if highpass else [warped**2, 2 * warped**2, warped**2]
        denominator = [1 + damping + warped**2, 2 * (warped**2 - 1), 1 - damping + warped**2]
        sections.append([value / denominator[0] for value in (*numerator, *denominator)])
    return sections


def _notch(share_of_rate: float) -> list[float]:
    gain = 1 / (1 + math.tan(math.pi * share_of_rate / _NOTCH_QUALITY))
    middle = -2 * gain * math.cos(2 * math.pi * share_of_rate)
    return [gain, middle, gain, 1, middle, 2 * gain - 1]


def settling_samples(sections: Samples) -> int:
    """The number of samples after which the filter's impulse response has died away."""
    radius = max(np.abs(np.roots(section[3:])).max() for section in sections)
    return math.ceil(math.log(_SETTLED) / math.log(max(radius, 0.5)))


def apply(samples: Samples, sections: Samples, reach: int) -> Samples:
    """Filter channels × samples forwards and backwards, each run between NaNs by itself.

    A run is padded by up to `reach` samples.
    """
    from analysis.preprocessing.filter_kernel import filter_runs  # numba is slow to import

    out = np.array(samples, np.float64, order="C")
    filter_runs(out, sections, reach)
    return out


def filtered(
    recording: Recording, highpass_hz: float | None, lowpass_hz: float | None, notch_hz: float | None = None
) -> Recording:
    """The recording, filtered as it is read. Each read is padded, so that adjacent reads join exactly."""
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
