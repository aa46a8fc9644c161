"""Electrode pops: one electrode jumps within 16 ms, and then decays slowly or holds. No brain source can."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges.head import largest_first
from analysis.detection.discharges.traces import RATE_HZ, TRACE, Traces
from analysis.detection.spans import ChannelSpan

_LEAST_JUMP_UV = 20.0
_LEAST_Z = 5.0  # of the narrow matched filter
_DURATION_S = 0.3  # the length with which every pop is reported


def among(traces: Traces, peaks: NDArray, measures: NDArray, peak_s: NDArray) -> dict[int, ChannelSpan]:
    """The pops among rows of PEAK, by row. `measures` and `peak_s` have a row for each peak."""
    rows = np.flatnonzero(measures["z_narrow"] > _LEAST_Z)
    moments = peaks["at"][rows, None] + np.arange(-12, 13)
    waves = traces.waves[TRACE][peaks["site"][rows, None], moments]
    steps = waves[:, 2:] - waves[:, :-2]
    each, at = np.arange(len(rows)), np.abs(steps[:, 5:-5]).argmax(axis=1) + 5
    jump = steps[each, at]
    after, before = waves[each, at + 6] - waves[each, at], waves[each, at - 1] - waves[each, at - 4]
    away_from_jump = np.abs(np.arange(steps.shape[1]) - at[:, None]) > 2
    other_steps = np.where(away_from_jump, np.abs(steps), 0).max(axis=1, initial=0)
    # The jump is far larger than any step near it, most of it remains 47 ms on, and nothing leads up to it.
    abrupt = (np.abs(jump) >= np.maximum(_LEAST_JUMP_UV, 2.5 * other_steps)) & (after * jump > 0.6 * jump**2)
    abrupt &= np.abs(before) < 0.3 * np.abs(jump)

    rows, moments, head = rows[abrupt], moments[each, at][abrupt], traces.head
    jumps_uv = traces.waves[TRACE, :, moments + 2] - traces.waves[TRACE, :, moments]
    at_sites = largest_first(np.abs(jumps_uv), head.sites)
    in_channels = largest_first(np.abs(np.einsum("ij,kj->ik", jumps_uv, head.to_channels)), head.channels)
    onsets_s = np.maximum(peak_s[rows] + (moments - peaks["peak"][rows]) / RATE_HZ, 0).tolist()
    return {
        row: ChannelSpan(onset_s, _DURATION_S, channels)
        for row, onset_s, sites, channels in zip(rows.tolist(), onsets_s, at_sites, in_channels, strict=True)
        if len(sites) <= (3 if "-" in sites[0] else 1)  # an electrode lies in up to three bipolar channels
    }
