"""Brief waves that stand out at some site, and the measures of their shape and their surroundings."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.measures import MEASURES
from analysis.detection.discharges.traces import (
    FLOOR_UV,
    FOCAL,
    MIDDLE,
    NARROW,
    QUARTER,
    RATE_HZ,
    TRACE,
    WIDE,
    Traces,
    add,
)
from analysis.utils.jit import inner, kernel

TRANSIENT = np.dtype(
    [
        ("at", "i4"),  # the sample of the padded block at which the response peaks
        ("peak", "i4"),  # and that at which the trace does
        ("layer", "i4"),
        ("site", "i4"),
        ("sign", "f4"),
    ]
)
_LEAST_Z = 4.6
_APART = round(0.17 * RATE_HZ)  # closer peaks, at any site, are one transient
_SHIFT = _APART // 2 - 1  # a peak is moved no further, so that transients keep their order
# Beyond this, the covariance has few samples, and chance gives greater distances than the model saw.
_MOST_SITES_LEARNED = 64
_HALF = 2 * RATE_HZ  # samples on either side of a peak in which its shape is measured
_LONGEST_SIDE = round(0.18 * RATE_HZ)


def find(traces: Traces, seconds: slice) -> tuple[NDArray, NDArray]:
    """TRANSIENT rows in order of time, and MEASURES rows with their waveform and surroundings filled in."""
    found = np.zeros((seconds.stop - seconds.start) * RATE_HZ // _APART + 1, TRANSIENT)
    found = found[: _peaks(traces.waves, traces.sd, traces.usable, seconds.start, seconds.stop, found)]
    measures = np.zeros(len(found), MEASURES)
    own = np.eye(len(traces.head.sites), dtype=np.float32)[found["site"]] * found["sign"][:, None]
    _add_waveform(_windows(traces.waves, np.full_like(found["layer"], TRACE), own, found["peak"]), measures)
    _add_filtered(traces, found, measures)
    _add_contrast(traces.waves, traces.sd, traces.usual_sd, found, measures)
    _add_unrest(traces.activity, traces.usual_sd, traces.usable, found, measures)
    return found, measures


def _add_filtered(traces: Traces, found: NDArray, measures: NDArray) -> None:
    """The measures of the wave as the spatial filter hears it that best cancels the background."""
    layer, response = np.ascontiguousarray(found["layer"]), traces.waves[found["layer"], :, found["at"]]
    weights = np.einsum("ij,ijk->ik", response, traces.precision[layer])
    # The Mahalanobis distance, less what the background itself reaches.
    usual = np.einsum("lij,lij->l", traces.precision, traces.covariance)[layer]
    usual = usual * max(len(traces.head.sites) / _MOST_SITES_LEARNED, 1)
    measures["z_spatial"] = np.sqrt(np.maximum(np.einsum("ij,ij->i", weights, response) - usual, 0))
    size = np.abs(_windows(traces.waves, layer, weights, found["at"])) + 1e-9
    flanks = np.hstack([size[:, _HALF - 96 : _HALF - 20], size[:, _HALF + 40 : _HALF + 116]])
    measures["filtered_over_flanks"] = size[:, _HALF] / flanks.mean(axis=1)
    measures["filtered_over_before"] = size[:, _HALF] / flanks[:, :76].max(axis=1)

    weights = np.einsum("ij,jk->ik", response, traces.precision[TRACE])
    weights /= np.abs(weights).max(axis=1, keepdims=True) + 1e-30
    filtered = np.zeros(len(found), MEASURES)
    _add_waveform(_windows(traces.waves, np.full_like(layer, TRACE), weights, found["peak"]), filtered)
    for name in ("prominence", "sharpness", "change_before", "change_after", "slow_before", "late_shift"):
        measures[f"filtered_{name}"] = filtered[name]


def _windows(waves: Floats, layers: NDArray, weights: Floats, centres: NDArray) -> Floats:
    """Transients × time: the weighted sum of the sites around each."""
    return _summed(waves, layers, np.ascontiguousarray(weights, np.float32), np.ascontiguousarray(centres))


@kernel
def _summed(waves: Floats, layers: NDArray, weights: Floats, centres: NDArray) -> Floats:
    out = np.zeros((len(centres), 2 * _HALF + 1), np.float32)
    for row in range(len(centres)):
        for site in range(weights.shape[1]):
            if weights[row, site] != 0:
                add(out[row], waves[layers[row], site, centres[row] - _HALF :], weights[row, site])
    return out


@kernel
def _peaks(
    waves: Floats, sd: Floats, usable: NDArray[np.bool_], first: int, stop: int, found: NDArray
) -> int:
    """Fills `found`, and returns how many there are."""
    sites, highest = waves.shape[1], np.zeros(waves.shape[2], np.float32)
    for second in range(first - 1, stop + 1):
        best = highest[second * RATE_HZ : (second + 1) * RATE_HZ]
        for row in range(TRACE * sites * usable[second]):
            part = waves[row // sites, row % sites, second * RATE_HZ : (second + 1) * RATE_HZ]
            scale = np.float32(1) / sd[row // sites, row % sites, second]
            for i in range(RATE_HZ):
                z = abs(part[i]) * scale
                best[i] = z if z > best[i] else best[i]
    count = 0
    for at in range(first * RATE_HZ, stop * RATE_HZ):
        crest = highest[at] >= _LEAST_Z
        for step in range(1, _APART + 1):
            if not crest:
                break
            crest = highest[at - step] < highest[at] >= highest[at + step]
        if not crest:
            continue
        second, layer, site, largest = at // RATE_HZ, 0, 0, 0.0
        for row in range(TRACE * sites):
            if (
                abs(waves[row // sites, row % sites, at])
                >= 0.9999 * highest[at] * sd[row // sites, row % sites, second]
            ):
                layer = row // sites
        # A quiet site may stand out most while it only mirrors a wave that is larger elsewhere.
        for other in range(sites):
            size = abs(waves[layer, other, at])
            size *= min(1.0, 2 * size / sd[layer, other, second] / highest[at]) ** 2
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
        wave = found[count]
        wave.at, wave.peak, wave.layer, wave.site, wave.sign = phase, peak, layer, site, sign
        count += 1
    return count


@inner
def _main_phase(trace: Floats, response: Floats, at: int) -> int:
    """The response has a lobe of the other sign at each foot of a wave. The trace tells which is its peak."""
    base, phase, best = _mean(trace, at - 20, at + 21), at, 0.0
    for near in range(at - _SHIFT + 1, at + _SHIFT):
        size = abs(response[near])
        if size >= max(0.6 * abs(response[at]), abs(response[near - 1]), abs(response[near + 1])):
            both = response[near] * (trace[near] - base)
            if both > best:
                phase, best = near, both
    return phase


@inner
def _side(wave: Floats, peak: int, step: int) -> tuple[float, int, float]:
    """Down one side to its foot, where the wave turns back: the drop, its samples and its steepest step."""
    drop, length, steepest = FLOOR_UV, 1, FLOOR_UV
    for i in range(1, _LONGEST_SIDE + 1):
        here, slope = wave[peak] - wave[peak + i * step], wave[peak + (i - 1) * step] - wave[peak + i * step]
        if here < 0.8 * drop and i > 2:
            break
        # A side that has levelled out has ended, though the background may carry it further down.
        if here > drop + 0.15 * steepest * (i - length):
            drop, length, steepest = here, i, max(steepest, slope)
    return drop, length, steepest


@inner
def _seconds_to(wave: Floats, peak: int, step: int, drop: float) -> float:
    for i in range(1, 2 * _LONGEST_SIDE):
        before, here = wave[peak] - wave[peak + (i - 1) * step], wave[peak] - wave[peak + i * step]
        if here >= drop:
            return (i - 1 + (drop - before) / (here - before)) / RATE_HZ
    return 2 * _LONGEST_SIDE / RATE_HZ


@inner
def _mean(values: Floats, first: int, stop: int) -> float:
    total = 0.0
    for i in range(first, stop):
        total += values[i]
    return total / (stop - first)


@inner
def _change(wave: Floats, first: int, stop: int, lag: int) -> float:
    """The mean size of the change over `lag` samples."""
    total = FLOOR_UV
    for i in range(first, stop):
        total += abs(wave[i + lag] - wave[i])
    return total / (stop - first)


@inner
def _slow_range(wave: Floats, first: int, stop: int) -> tuple[float, float]:
    """The lowest and the highest mean over 80 ms."""
    lowest, highest = np.inf, -np.inf
    for i in range(first, stop - 9, 2):
        mean = _mean(wave, i, i + 10)
        lowest, highest = min(lowest, mean), max(highest, mean)
    return lowest, highest


@inner
def largest(values: Floats, first: int, stop: int) -> float:
    """The largest absolute value."""
    size = FLOOR_UV
    for i in range(first, stop):
        size = max(size, abs(values[i]))
    return size


@kernel
def _add_waveform(windows: Floats, measures: NDArray) -> None:
    """Each window has its peak in the middle, and positive. Its background is its first 1.75 s."""
    peak, quiet = _HALF, _HALF - QUARTER
    for row in range(len(windows)):
        wave, out = windows[row], measures[row]
        base, spread = _mean(wave, 0, quiet), FLOOR_UV
        for i in range(quiet):
            spread += abs(wave[i] - base) / quiet
        sd = 1.25 * spread
        rise, rise_length, up = _side(wave, peak, -1)
        fall, fall_length, down = _side(wave, peak, 1)
        start, end, height = peak - rise_length, peak + fall_length, (rise + fall) / 2
        out.height_uv, out.prominence = height, min(rise, fall) / sd
        out.fall_per_rise = fall / rise
        out.rise_s, out.fall_s = _seconds_to(wave, peak, -1, rise / 2), _seconds_to(wave, peak, 1, fall / 2)
        half = min(rise, fall) / 2
        out.width_s = _seconds_to(wave, peak, -1, half) + _seconds_to(wave, peak, 1, half)
        out.duration_s = (end - start) / RATE_HZ
        out.asymmetry, out.jump = up / down, max(up, down) / max(rise, fall)
        out.pointedness = (2 * wave[peak] - wave[peak - 2] - wave[peak + 2]) / height

        slope, swing = _change(wave, 0, quiet, 1), _change(wave, 0, quiet, 3)
        out.sharpness, out.lesser_sharpness = max(up, down) / slope, min(up, down) / slope
        # A sine of period T changes over a lag L by 2 sin(πL / T) times its own size.
        out.background_s = np.pi * 3 / RATE_HZ / np.arcsin(min(swing / spread / 2, 1.0))
        out.duration_ratio = out.duration_s / out.background_s
        out.jaggedness = _change(wave, peak - 12, peak + 12, 1) / _change(wave, peak - 13, peak + 11, 3)
        out.path = 24 * _change(wave, peak - 12, peak + 12, 1) / (rise + fall)
        out.change_before = _change(wave, start - 20, start - 2, 2) / height
        out.change_after = _change(wave, end, end + 18, 2) / height
        out.disturbance = _change(wave, end, end + 64, 3) / swing

        base = _mean(wave, start - 32, start)
        low, high = _slow_range(wave, start - 48, start)
        out.slow_before = (high - low) / height
        low, high = _slow_range(wave, end - 2, end + 46)
        out.slow_same, out.slow_opposite = (high - base) / height, (base - low) / height
        out.slow_wave_uv, out.slow_wave_sd = high - low, (high - low) / sd
        out.lead_in, out.undershoot = (base - wave[start]) / height, (base - wave[end]) / height
        out.shift = (_mean(wave, peak + 4, peak + 20) - _mean(wave, peak - 19, peak - 3)) / height
        out.late_shift = (_mean(wave, end + 46, end + 110) - base) / height


@kernel
def _add_contrast(waves: Floats, sd: Floats, usual_sd: Floats, found: NDArray, measures: NDArray) -> None:
    z, sites = np.zeros(TRACE), waves.shape[1]
    for row in range(len(found)):
        one, out = found[row], measures[row]
        at, second, response = one.at, one.at // RATE_HZ, waves[one.layer, one.site]
        for layer in range(TRACE):
            z[layer] = largest(waves[layer, one.site], at - 4, at + 5) / sd[layer, one.site, second]
        out.z_narrow, out.z_middle, out.z_wide, out.z_focal = z[NARROW], z[MIDDLE], z[WIDE], z[FOCAL]
        out.height_sd = out.height_uv / sd[TRACE, one.site, second]
        out.narrow_per_middle, out.wide_per_middle = z[NARROW] / z[MIDDLE], z[WIDE] / z[MIDDLE]
        size = max(abs(response[at]), FLOOR_UV)
        out.z, out.z_usual = size / sd[one.layer, one.site, second], size / usual_sd[one.layer, one.site]
        out.over_before = size / largest(response, at - 96, at - 20)
        out.over_after = size / largest(response, at + 24, at + 100)
        out.over_lead_in = size / largest(response, at - 20, at - 6 - 3 * one.layer)
        squares, elsewhere = 0.0, 0.0
        for site in range(sites):
            squares += (waves[one.layer, site, at] / sd[one.layer, site, second]) ** 2
            elsewhere = max(elsewhere, largest(waves[TRACE, site], at - 24, at + 25))
        out.z_head, out.share_of_largest = np.sqrt(squares / sites), out.height_uv / elsewhere


@kernel
def _add_unrest(
    activity: Floats, usual_sd: Floats, usable: NDArray[np.bool_], found: NDArray, measures: NDArray
) -> None:
    sites, seconds = activity.shape[1], 0
    bursts, typical = np.zeros(sites), np.zeros(TRACE + 1)
    for second in range(len(usable)):
        seconds += usable[second]
        for site in range(sites * usable[second]):
            bursts[site] += (
                largest(activity[MIDDLE, site], 4 * second, 4 * second + 4) > 2 * usual_sd[MIDDLE, site]
            )
    for row in range((TRACE + 1) * sites):
        typical[row // sites] += np.log(usual_sd[row // sites, row % sites]) / sites
    own, mean, most = np.zeros(TRACE + 1), np.zeros(TRACE + 1), np.zeros(TRACE + 1)
    for row in range(len(found)):
        one, out = found[row], measures[row]
        before, after = (one.at - 12) // QUARTER, (one.at + 40) // QUARTER + 1
        for layer in range(TRACE + 1):
            mean[layer] = most[layer] = 0
            for site in range(sites):
                values = activity[layer, site]
                level = (_mean(values, before - 3, before) + _mean(values, after, after + 3)) / 2
                level /= usual_sd[layer, site]
                mean[layer] += level / sites
                most[layer] = max(most[layer], level)
                if site == one.site:
                    own[layer] = level
        out.muscle, out.unrest, out.drift = own[NARROW], own[WIDE], own[TRACE]
        out.head_muscle, out.head_unrest, out.head_drift = mean[NARROW], mean[WIDE], mean[TRACE]
        out.worst_muscle, out.worst_drift = most[NARROW], most[TRACE]
        out.site_muscle = np.log(usual_sd[NARROW, one.site]) - typical[NARROW]
        out.site_drift = np.log(usual_sd[TRACE, one.site]) - typical[TRACE]
        out.slowing = typical[TRACE] - typical[NARROW]
        out.restless_share = bursts.sum() / sites / seconds
