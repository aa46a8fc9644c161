"""The measures of a transient's waveform, of how far it stands out, and of the activity around it."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.loops import FLOOR_UV, add_scaled, max_abs, mean_of
from analysis.detection.discharges.measures import MEASURES
from analysis.detection.discharges.traces import (
    FOCAL,
    MIDDLE,
    NARROW,
    QUARTER,
    RATE_HZ,
    TRACE,
    WIDE,
    Traces,
)
from analysis.utils.jit import inner, kernel

# With more sites the covariance is noisy, and chance gives greater distances than the model was trained on.
_MOST_SITES_TRAINED = 64
_HALF_WINDOW = 2 * RATE_HZ  # samples on either side of a peak in which its shape is measured
_LONGEST_SIDE = round(0.18 * RATE_HZ)


def add_waveform_measures(traces: Traces, peaks: NDArray, measures: NDArray) -> None:
    """Fill in these measures for each row of PEAK."""
    own = np.eye(len(traces.head.sites), dtype=np.float32)[peaks["site"]] * peaks["sign"][:, None]
    _add_shape(_windows(traces.waves, np.full_like(peaks["layer"], TRACE), own, peaks["peak"]), measures)
    _add_spatially_filtered(traces, peaks, measures)
    _add_contrast(traces.waves, traces.sd, traces.usual_sd, peaks, measures)
    _add_surroundings(traces.activity, traces.usual_sd, traces.usable, peaks, measures)


def _add_spatially_filtered(traces: Traces, peaks: NDArray, measures: NDArray) -> None:
    """Fill in the measures taken after the spatial filter that best cancels the background.

    That filter is the inverse of the background's covariance, applied to the transient's field.
    """
    layer, response = np.ascontiguousarray(peaks["layer"]), traces.waves[peaks["layer"], :, peaks["at"]]
    weights = np.einsum("ij,ijk->ik", response, traces.precision[layer])
    # The Mahalanobis distance, less what the background itself reaches.
    usual = np.einsum("lij,lij->l", traces.precision, traces.covariance)[layer]
    usual = usual * max(len(traces.head.sites) / _MOST_SITES_TRAINED, 1)
    measures["z_spatial"] = np.sqrt(np.maximum(np.einsum("ij,ij->i", weights, response) - usual, 0))
    size = np.abs(_windows(traces.waves, layer, weights, peaks["at"])) + 1e-9
    flanks = np.hstack(
        [size[:, _HALF_WINDOW - 96 : _HALF_WINDOW - 20], size[:, _HALF_WINDOW + 40 : _HALF_WINDOW + 116]]
    )
    measures["filtered_over_flanks"] = size[:, _HALF_WINDOW] / flanks.mean(axis=1)
    measures["filtered_over_before"] = size[:, _HALF_WINDOW] / flanks[:, :76].max(axis=1)

    weights = np.einsum("ij,jk->ik", response, traces.precision[TRACE])
    weights /= np.abs(weights).max(axis=1, keepdims=True) + 1e-30
    filtered = np.zeros(len(peaks), MEASURES)
    _add_shape(_windows(traces.waves, np.full_like(layer, TRACE), weights, peaks["peak"]), filtered)
    for name in ("prominence", "sharpness", "change_before", "change_after", "slow_before", "late_shift"):
        measures[f"filtered_{name}"] = filtered[name]


def _windows(waves: Floats, layers: NDArray, weights: Floats, centres: NDArray) -> Floats:
    """Transients × time: the weighted sum of the sites around each."""
    return _weighted_windows(
        waves, layers, np.ascontiguousarray(weights, np.float32), np.ascontiguousarray(centres)
    )


@kernel
def _weighted_windows(waves: Floats, layers: NDArray, weights: Floats, centres: NDArray) -> Floats:
    out = np.zeros((len(centres), 2 * _HALF_WINDOW + 1), np.float32)
    for row in range(len(centres)):
        for site in range(weights.shape[1]):
            if weights[row, site] != 0:
                add_scaled(
                    out[row], waves[layers[row], site, centres[row] - _HALF_WINDOW :], weights[row, site]
                )
    return out


@inner
def _flank(wave: Floats, peak: int, step: int) -> tuple[float, int, float]:
    """Follow the wave from its peak to a foot, backwards (`step` −1) or forwards (1).

    Returns the drop in µV, the number of samples, and the steepest step between two samples.
    """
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
    """The time from the peak until the wave has fallen by `drop`, interpolated between samples."""
    for i in range(1, 2 * _LONGEST_SIDE):
        before, here = wave[peak] - wave[peak + (i - 1) * step], wave[peak] - wave[peak + i * step]
        if here >= drop:
            return (i - 1 + (drop - before) / (here - before)) / RATE_HZ
    return 2 * _LONGEST_SIDE / RATE_HZ


@inner
def _mean_change(wave: Floats, first: int, stop: int, lag: int) -> float:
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
        mean = mean_of(wave, i, i + 10)
        lowest, highest = min(lowest, mean), max(highest, mean)
    return lowest, highest


@kernel
def _add_shape(windows: Floats, measures: NDArray) -> None:
    """Fill in the measures of shape. A window starts with 1.75 s of background, and peaks in its middle."""
    peak, quiet = _HALF_WINDOW, _HALF_WINDOW - QUARTER
    for row in range(len(windows)):
        wave, out = windows[row], measures[row]
        base, spread = mean_of(wave, 0, quiet), FLOOR_UV
        for i in range(quiet):
            spread += abs(wave[i] - base) / quiet
        sd = 1.25 * spread
        rise, rise_length, up = _flank(wave, peak, -1)
        fall, fall_length, down = _flank(wave, peak, 1)
        start, end, height = peak - rise_length, peak + fall_length, (rise + fall) / 2
        out.height_uv, out.prominence = height, min(rise, fall) / sd
        out.fall_per_rise = fall / rise
        out.rise_s, out.fall_s = _seconds_to(wave, peak, -1, rise / 2), _seconds_to(wave, peak, 1, fall / 2)
        half = min(rise, fall) / 2
        out.width_s = _seconds_to(wave, peak, -1, half) + _seconds_to(wave, peak, 1, half)
        out.duration_s = (end - start) / RATE_HZ
        out.asymmetry, out.jump = up / down, max(up, down) / max(rise, fall)
        out.pointedness = (2 * wave[peak] - wave[peak - 2] - wave[peak + 2]) / height

        slope, swing = _mean_change(wave, 0, quiet, 1), _mean_change(wave, 0, quiet, 3)
        out.sharpness, out.lesser_sharpness = max(up, down) / slope, min(up, down) / slope
        # A sine of period T changes over a lag L by 2 sin(πL / T) times its own size.
        out.background_s = np.pi * 3 / RATE_HZ / np.arcsin(min(swing / spread / 2, 1.0))
        out.duration_ratio = out.duration_s / out.background_s
        out.jaggedness = _mean_change(wave, peak - 12, peak + 12, 1) / _mean_change(
            wave, peak - 13, peak + 11, 3
        )
        out.path = 24 * _mean_change(wave, peak - 12, peak + 12, 1) / (rise + fall)
        out.change_before = _mean_change(wave, start - 20, start - 2, 2) / height
        out.change_after = _mean_change(wave, end, end + 18, 2) / height
        out.disturbance = _mean_change(wave, end, end + 64, 3) / swing

        base = mean_of(wave, start - 32, start)
        low, high = _slow_range(wave, start - 48, start)
        out.slow_before = (high - low) / height
        low, high = _slow_range(wave, end - 2, end + 46)
        out.slow_same, out.slow_opposite = (high - base) / height, (base - low) / height
        out.slow_wave_uv, out.slow_wave_sd = high - low, (high - low) / sd
        out.lead_in, out.undershoot = (base - wave[start]) / height, (base - wave[end]) / height
        out.shift = (mean_of(wave, peak + 4, peak + 20) - mean_of(wave, peak - 19, peak - 3)) / height
        out.late_shift = (mean_of(wave, end + 46, end + 110) - base) / height


@kernel
def _add_contrast(waves: Floats, sd: Floats, usual_sd: Floats, peaks: NDArray, measures: NDArray) -> None:
    """Fill in how far each response stands out of the noise, of nearby responses and of other sites."""
    z, sites = np.zeros(TRACE), waves.shape[1]
    for row in range(len(peaks)):
        peak, out = peaks[row], measures[row]
        at, second, response = peak.at, peak.at // RATE_HZ, waves[peak.layer, peak.site]
        for layer in range(TRACE):
            z[layer] = max_abs(waves[layer, peak.site], at - 4, at + 5) / sd[layer, peak.site, second]
        out.z_narrow, out.z_middle, out.z_wide, out.z_focal = z[NARROW], z[MIDDLE], z[WIDE], z[FOCAL]
        out.height_sd = out.height_uv / sd[TRACE, peak.site, second]
        out.narrow_per_middle, out.wide_per_middle = z[NARROW] / z[MIDDLE], z[WIDE] / z[MIDDLE]
        size = max(abs(response[at]), FLOOR_UV)
        out.z, out.z_usual = size / sd[peak.layer, peak.site, second], size / usual_sd[peak.layer, peak.site]
        out.over_before = size / max_abs(response, at - 96, at - 20)
        out.over_after = size / max_abs(response, at + 24, at + 100)
        out.over_lead_in = size / max_abs(response, at - 20, at - 6 - 3 * peak.layer)
        squares, elsewhere = 0.0, 0.0
        for site in range(sites):
            squares += (waves[peak.layer, site, at] / sd[peak.layer, site, second]) ** 2
            elsewhere = max(elsewhere, max_abs(waves[TRACE, site], at - 24, at + 25))
        out.z_head, out.share_of_largest = np.sqrt(squares / sites), out.height_uv / elsewhere


@kernel
def _add_surroundings(
    activity: Floats, usual_sd: Floats, usable: NDArray[np.bool_], peaks: NDArray, measures: NDArray
) -> None:
    """Fill in the activity just before and after each transient, relative to the block's usual."""
    sites, seconds = activity.shape[1], 0
    bursts, typical = np.zeros(sites), np.zeros(TRACE + 1)
    for second in range(len(usable)):
        seconds += usable[second]
        for site in range(sites * usable[second]):
            bursts[site] += (
                max_abs(activity[MIDDLE, site], 4 * second, 4 * second + 4) > 2 * usual_sd[MIDDLE, site]
            )
    for row in range((TRACE + 1) * sites):
        typical[row // sites] += np.log(usual_sd[row // sites, row % sites]) / sites
    own, mean, most = np.zeros(TRACE + 1), np.zeros(TRACE + 1), np.zeros(TRACE + 1)
    for row in range(len(peaks)):
        peak, out = peaks[row], measures[row]
        before, after = (peak.at - 12) // QUARTER, (peak.at + 40) // QUARTER + 1
        for layer in range(TRACE + 1):
            mean[layer] = most[layer] = 0
            for site in range(sites):
                values = activity[layer, site]
                level = (mean_of(values, before - 3, before) + mean_of(values, after, after + 3)) / 2
                level /= usual_sd[layer, site]
                mean[layer] += level / sites
                most[layer] = max(most[layer], level)
                if site == peak.site:
                    own[layer] = level
        out.muscle, out.unrest, out.drift = own[NARROW], own[WIDE], own[TRACE]
        out.head_muscle, out.head_unrest, out.head_drift = mean[NARROW], mean[WIDE], mean[TRACE]
        out.worst_muscle, out.worst_drift = most[NARROW], most[TRACE]
        out.site_muscle = np.log(usual_sd[NARROW, peak.site]) - typical[NARROW]
        out.site_drift = np.log(usual_sd[TRACE, peak.site]) - typical[TRACE]
        out.slowing = typical[TRACE] - typical[NARROW]
        out.restless_share = bursts.sum() / sites / seconds
