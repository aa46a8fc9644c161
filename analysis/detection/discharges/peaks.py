"""Finding transients: the moments at which a matched filter's response stands out at some site."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.loops import mean_of
from analysis.detection.discharges.traces import FOCAL, MIDDLE, RATE_HZ, TRACE, Traces
from analysis.utils.jit import inner, kernel

PEAK = np.dtype(
    [
        ("at", "i4"),  # the sample of the padded block at which the response peaks
        ("peak", "i4"),  # and that at which the trace does
        ("layer", "i4"),  # the matched filter with the largest z
        ("site", "i4"),
        ("sign", "f4"),
    ]
)
_LEAST_Z = 4.6  # the response, in SDs of the 9 s around it
_APART = round(0.17 * RATE_HZ)  # closer peaks, at any site, are one transient
_SHIFT = _APART // 2 - 1  # a peak is moved no further, so that transients keep their order


def find(traces: Traces, seconds: slice) -> NDArray:
    """Rows of PEAK in order of time, for these seconds of the padded block."""
    peaks = np.zeros((seconds.stop - seconds.start) * RATE_HZ // _APART + 1, PEAK)
    return peaks[: _fill(traces.waves, traces.sd, traces.usable, seconds.start, seconds.stop, peaks)]


@kernel
def _fill(waves: Floats, sd: Floats, usable: NDArray[np.bool_], first: int, stop: int, peaks: NDArray) -> int:
    """Write the peaks of the seconds from `first` to `stop` into `peaks`, and return their number."""
    sites, highest_z = waves.shape[1], np.zeros(waves.shape[2], np.float32)
    for second in range(first - 1, stop + 1):
        best = highest_z[second * RATE_HZ : (second + 1) * RATE_HZ]
        for row in range(TRACE * sites * usable[second]):
            part = waves[row // sites, row % sites, second * RATE_HZ : (second + 1) * RATE_HZ]
            scale = np.float32(1) / sd[row // sites, row % sites, second]
            for i in range(RATE_HZ):
                z = abs(part[i]) * scale
                best[i] = z if z > best[i] else best[i]
    count = 0
    for at in range(first * RATE_HZ, stop * RATE_HZ):
        is_maximum = highest_z[at] >= _LEAST_Z
        for step in range(1, _APART + 1):
            if not is_maximum:
                break
            is_maximum = highest_z[at - step] < highest_z[at] >= highest_z[at + step]
        if not is_maximum:
            continue
        second, layer, site, largest = at // RATE_HZ, 0, 0, 0.0
        for row in range(TRACE * sites):
            if (
                abs(waves[row // sites, row % sites, at])
                >= 0.9999 * highest_z[at] * sd[row // sites, row % sites, second]
            ):
                layer = row // sites
        # A quiet site may stand out most while it only mirrors a wave that is larger elsewhere.
        for other in range(sites):
            size = abs(waves[layer, other, at])
            size *= min(1.0, 2 * size / sd[layer, other, second] / highest_z[at]) ** 2
            if size > largest:
                site, largest = other, size
        layer = MIDDLE if layer == FOCAL else layer
        trace, response = waves[TRACE, site], waves[layer, site]
        phase = _main_phase(trace, response, at)
        sign, peak = 1 if response[phase] > 0 else -1, phase
        for near in range(
            max(phase - 2 - 2 * layer, at - _SHIFT), min(phase + 2 + 2 * layer, at + _SHIFT) + 1
        ):
            if sign * trace[near] > sign * trace[peak]:
                peak = near
        out = peaks[count]
        out.at, out.peak, out.layer, out.site, out.sign = phase, peak, layer, site, sign
        count += 1
    return count


@inner
def _main_phase(trace: Floats, response: Floats, at: int) -> int:
    """The sample near `at` where the response and the trace's deflection agree most.

    The response also has a lobe of the other sign at each foot of a wave, which must not pass for its peak.
    """
    base, phase, best = mean_of(trace, at - 20, at + 21), at, 0.0
    for near in range(at - _SHIFT + 1, at + _SHIFT):
        size = abs(response[near])
        if size >= max(0.6 * abs(response[at]), abs(response[near - 1]), abs(response[near + 1])):
            both = response[near] * (trace[near] - base)
            if both > best:
                phase, best = near, both
    return phase
