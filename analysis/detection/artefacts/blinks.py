"""Blinks: smooth waves of 0.1–1 s, above both eyes at once, and larger there than anywhere else."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import MARGIN_S, SD_PER_MEDIAN, Block, Floats
from analysis.detection.derivations import eye_sides, frontal
from analysis.detection.discharges.traces import RATE_HZ, TRACE, Traces
from analysis.detection.spans import ChannelSpan
from analysis.utils.jit import kernel

_LEAST_UV, _LEAST_SD = 35.0, 4.0
_WIDTHS_S = (0.055, 0.6)  # at half height
# A narrower wave is a blink only if the forehead goes positive, as the cornea makes it.
_EITHER_SIGN_S = 0.09
_SMOOTHING = np.array([1, 2, 3, 4, 3, 2, 1], np.float32) / 16  # its gain is a half at 14 Hz
_RATE_HZ = RATE_HZ // 2


def of_block(block: Block, traces: Traces) -> list[ChannelSpan]:
    """The blinks that peak within the block. There are none without an electrode on the forehead."""
    names = traces.head.channels
    sides = eye_sides(names)
    if not sides:
        return []
    waves_uv = _smoothed(traces.waves[TRACE], traces.head.to_channels)
    size_uv, eyes = np.abs(waves_uv), np.any(sides, axis=0)
    both_eyes_uv = np.min([size_uv[side].max(axis=0) for side in sides], axis=0)
    usable = np.repeat(traces.usable, _RATE_HZ)
    # The lower quartile is about half the median, and constant blinking hardly raises it.
    sd_uv = 2 * SD_PER_MEDIAN * float(np.sort(both_eyes_uv[usable])[usable.sum() // 4])
    widths_s = _widths_s(both_eyes_uv, max(_LEAST_UV, _LEAST_SD * sd_uv))
    peaks = np.flatnonzero((widths_s >= _WIDTHS_S[0]) & (widths_s <= _WIDTHS_S[1]) & usable)
    peaks = peaks[(peaks >= block.inner.start * _RATE_HZ) & (peaks < block.inner.stop * _RATE_HZ)]
    at_peaks, positive = size_uv[:, peaks], waves_uv[:, peaks][eyes].sum(axis=0) > 0
    # A headset has no Fp1 or Fp2, and its F7 and F8 may record more of a blink than AF3 and AF4 do.
    elsewhere_uv = at_peaks * np.where(frontal(names)[:, None] & positive, 0.6, 1.1)
    largest_at_eyes = at_peaks[eyes].max(axis=0) > elsewhere_uv[~eyes].max(axis=0, initial=0)
    peaks = peaks[largest_at_eyes & (positive | (widths_s[peaks] >= _EITHER_SIGN_S))]
    above_eyes = tuple(name for name, near in zip(names, eyes, strict=True) if near)
    return [
        ChannelSpan(block.start_s - MARGIN_S + peak / _RATE_HZ - width_s, 2 * width_s, above_eyes)
        for peak, width_s in zip(peaks.tolist(), widths_s[peaks].tolist(), strict=True)
    ]


@kernel
def _smoothed(trace: Floats, to_channels: Floats) -> Floats:
    """The smoothed trace as channels × time, at half the rate."""
    out = np.zeros((len(to_channels), trace.shape[1] // 2), np.float32)
    for channel in range(len(to_channels)):
        for site in range(len(trace)):
            weight, wave, smooth = to_channels[channel, site], trace[site, 1:], out[channel, 2:]
            for i in range((len(smooth) - 2) * (weight != 0)):
                total = np.float32(0)
                for k in range(len(_SMOOTHING)):
                    total += _SMOOTHING[k] * wave[2 * i + k]
                smooth[i] += weight * total
    return out


@kernel
def _widths_s(size_uv: Floats, least_uv: float) -> NDArray:
    """At each peak, its width at half its prominence; elsewhere 0.

    A peak is the highest within 0.2 s, and at least half the highest within 0.5 s.
    """
    widths_s = np.zeros(len(size_uv))
    for at in range(_RATE_HZ, len(size_uv) - _RATE_HZ):
        top, foot = size_uv[at], 0.0
        if top < least_uv or top <= size_uv[at - 1] or top < size_uv[at + 1]:
            continue
        for step in (-1, 1):
            lowest, passed = top, False
            for i in range(1, _RATE_HZ):
                here = size_uv[at + i * step]
                if (here > top and i < _RATE_HZ // 5) or (here > 2 * top and i <= _RATE_HZ // 2):
                    foot = top
                passed |= here > top
                lowest = lowest if passed else min(lowest, here)
            foot = max(foot, lowest)
        if foot < top:
            half = (top + foot) / 2
            for step in (-1, 1):
                i = at
                while size_uv[i + step] > half:
                    i += step
                widths_s[at] += (
                    abs(i - at) + (size_uv[i] - half) / (size_uv[i] - size_uv[i + step])
                ) / _RATE_HZ
    return widths_s
