"""The papers' rule: a stretch whose λ is at or below the threshold is epileptic."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.events import Event
from analysis.network.track import NO_POINT, POINT_UNIT, Status, Track
from analysis.parameters import Parameters
from analysis.utils import piecewise
from analysis.utils.masks import runs

SEIZURE_S = 10.0  # the usual least duration of an electrographic seizure; a briefer run is a discharge
_HALF_SCORE_DEPTH = 0.5  # an event whose λ goes this far below the threshold scores 0.75

# The columns of `_stretch_rows`.
_SOURCE, _START, _STOP, _LOWEST, _AMPLITUDE, _SCALE = range(6)


def is_pointwise(parameters: Parameters) -> bool:
    """Whether Laurentsyeva's smoothed λ of each point decides, rather than the pooled λ or screening."""
    return parameters.rule == "pointwise" and not parameters.screens


def measure(parameters: Parameters) -> str:
    """The name of the quantity that is compared with the threshold."""
    return "Smoothed λ" if is_pointwise(parameters) else "Pooled λ"


def pooled(track: Track, parameters: Parameters) -> NDArray[np.float32]:
    """For each segment, the λ that is compared with the threshold; NaN where undefined.

    It is the mean over `pooling` windows of defined time around the segment, or the segment's own if that is
    longer. Near an end the span shifts inwards rather than shrinks, and it never reaches across a gap.
    """
    out = track.lyapunov.copy()
    defined = np.flatnonzero(np.isfinite(out))
    if parameters.pooling == 1 or not len(defined):
        return out
    lengths = np.diff(track.bounds)[defined]
    edges = np.append(0, np.cumsum(lengths))
    integral = np.append(0, np.cumsum(lengths * out[defined].astype(float)))
    stretch = np.cumsum(track.status == Status.MISSING)[defined]
    first, last = edges[np.searchsorted(stretch, stretch)], edges[np.searchsorted(stretch, stretch, "right")]
    span = np.minimum(np.maximum(parameters.pooling * parameters.window * track.tau, lengths), last - first)
    start = np.clip(edges[:-1] + (lengths - span) / 2, first, last - span)
    out[defined] = (np.interp(start + span, edges, integral) - np.interp(start, edges, integral)) / span
    return out


def lowest(track: Track, parameters: Parameters, edges: NDArray) -> NDArray:
    """The lowest λ, as compared with the threshold, between each two edges (in samples), or NaN."""
    if not is_pointwise(parameters):
        return -piecewise.peaks(track.bounds, -pooled(track, parameters), edges)
    first, last = np.floor(edges[:-1] / track.tau).astype(int), np.ceil(edges[1:] / track.tau).astype(int)
    least = piecewise.reduced(np.minimum, track.point_curve, first, last, NO_POINT)
    return np.where(least == NO_POINT, np.nan, np.round(least * POINT_UNIT, 6))


def flagged(track: Track, parameters: Parameters) -> NDArray[np.int64]:
    """The [start, stop) in samples of each stretch at or below the threshold, as rows."""
    if not is_pointwise(parameters):
        return track.bounds[runs(pooled(track, parameters) <= parameters.threshold)]
    limit = min(math.floor(round(parameters.threshold / POINT_UNIT, 6)), NO_POINT - 1)
    return np.minimum(runs(track.point_curve <= limit) * track.tau, track.bounds[-1])


def events(
    tracks: Sequence[Track],
    channels_of_each_source: Sequence[Sequence[str]],
    rate_hz: float,
    parameters: Parameters,
) -> tuple[Event, ...]:
    """Flagged stretches, joined where those of different sources touch, earliest first."""
    stretches = np.vstack(
        [np.empty((0, 6)), *(_stretch_rows(i, track, parameters) for i, track in enumerate(tracks))]
    )
    if not len(stretches):
        return ()
    stretches = stretches[np.argsort(stretches[:, _START], kind="stable")]
    apart = stretches[1:, _START] > np.maximum.accumulate(stretches[:, _STOP])[:-1]
    rows, firsts = stretches.tolist(), [0, *(np.flatnonzero(apart) + 1).tolist(), len(stretches)]
    return tuple(_event(rows[a:b], channels_of_each_source, rate_hz, parameters) for a, b in pairwise(firsts))


def _stretch_rows(source: int, track: Track, parameters: Parameters) -> NDArray[np.float64]:
    stretches = flagged(track, parameters)
    if not len(stretches):
        return np.empty((0, 6))
    edges, same = stretches.ravel(), np.ones(len(stretches))
    least = lowest(track, parameters, edges)[::2]
    amplitude = piecewise.peaks(track.bounds, track.amplitude_uv, edges)[::2]
    return np.column_stack([source * same, stretches, least, amplitude, track.scale_uv * same])


def _event(
    stretches: list[list[float]], channels: Sequence[Sequence[str]], rate_hz: float, parameters: Parameters
) -> Event:
    onsets_s: dict[str, float] = {}
    for stretch in stretches:
        for name in channels[int(stretch[_SOURCE])]:
            onsets_s.setdefault(name, stretch[_START] / rate_hz)
    start, least = stretches[0][_START], min(stretch[_LOWEST] for stretch in stretches)
    duration_s = (max(stretch[_STOP] for stretch in stretches) - start) / rate_hz
    depth = max(parameters.threshold - least, 0.0)
    reasons = [f"λ falls to {least:.2f} per step, against a threshold of {parameters.threshold:g}."]
    if parameters.calibrates:
        largest = max(stretches, key=lambda stretch: stretch[_AMPLITUDE] / stretch[_SCALE])
        reasons.append(
            f"The signal's standard deviation reaches {largest[_AMPLITUDE]:.3g} µV, on a scale of "
            f"{largest[_SCALE]:.3g} µV from its background. This λ mostly follows amplitude, not chaos, so a "
            "large artefact looks the same."
        )
    elif parameters.scaling == "fixed":
        amplitude_uv = max(stretch[_AMPLITUDE] for stretch in stretches)
        reasons.append(
            f"The signal's standard deviation reaches {amplitude_uv:.0f} µV. On a "
            "fixed µV scale λ mostly follows amplitude, not chaos, so a large artefact looks the same."
        )
    else:
        reasons.append(
            "This scale-free λ marks regular dynamics. It does not tell a seizure from normal EEG."
        )
    return Event(
        onset_s=start / rate_hz,
        duration_s=duration_s,
        kind="seizure" if duration_s >= SEIZURE_S else "discharge",
        channels=tuple(onsets_s),
        score=0.5 + 0.5 * depth / (depth + _HALF_SCORE_DEPTH),
        reasons=tuple(reasons),
        channel_onsets_s=tuple(onsets_s.values()),
    )
