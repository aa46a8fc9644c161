"""A track's segments as users see them, and the merging of neighbours of one class."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.network import rule
from analysis.network.track import NO_POINT, POINT_UNIT, Status, Track
from analysis.parameters import Parameters
from analysis.utils import piecewise
from analysis.utils.masks import runs

VERDICTS = ("normal", "flagged", "undefined")
_DIGITS = 6  # what the stored float32 holds


@dataclass(frozen=True)
class Segment:
    """A quasi-stationary stretch of one source: one over which the network's forecasts held.

    Attributes
    ----------
    source : str
        The name of its source.
    index : int
        Its position among that source's segments, from 0.
    start_s, end_s : float
        Its start and end in seconds.
    lyapunov : float or None
        The largest Lyapunov exponent λ, in nats per step of τ samples. None means that it is undefined.
    lyapunov_per_s : float or None
        The same exponent in nats per second.
    error : float or None
        The RMS error of the network's forecasts, as a multiple of the scale, like Δx_max.
    amplitude_uv : float or None
        The standard deviation of the samples in µV.

    Examples
    --------
    >>> result = ictoscope.detect(ictoscope.simulate_eeg(90, 128))
    >>> first, second = result.segments[:2]
    >>> first.start_s, first.end_s == second.start_s
    (0.0, True)
    """

    source: str
    index: int
    start_s: float
    end_s: float
    lyapunov: float | None
    lyapunov_per_s: float | None
    error: float | None
    amplitude_uv: float | None


@dataclass(frozen=True)
class MergedSegment(Segment):
    """A run of neighbouring segments of one class.

    Attributes
    ----------
    source : str
        The name of its source.
    index : int
        Its position among that source's merged segments, from 0.
    start_s, end_s : float
        Its start and end in seconds.
    lyapunov, lyapunov_per_s, error, amplitude_uv : float or None
        As in `Segment`, averaged over the run's time.
    verdict : str
        The class: "flagged" if it reaches the threshold, "undefined" if it has no λ, and else "normal".

    Examples
    --------
    >>> result = ictoscope.detect(ictoscope.simulate_eeg(90, 128))
    >>> sorted({run.verdict for run in result.merged_segments})
    ['flagged', 'normal']
    """

    verdict: str


def columns(track: Track, rate_hz: float, first: int = 0, stop: int | None = None) -> dict[str, list[Any]]:
    """The fields of the segments [first, stop), from `start_s` on, as a list each."""
    part = slice(first, stop)
    lyapunov = _significant(track.lyapunov[part])
    measures = {
        "lyapunov": lyapunov,
        "lyapunov_per_s": _significant(lyapunov * rate_hz / track.tau),
        "error": _significant(track.error[part]),
        "amplitude_uv": _significant(track.amplitude_uv[part]),
    }
    times = {"start_s": track.bounds[:-1][part] / rate_hz, "end_s": track.bounds[1:][part] / rate_hz}
    return {name: _with_none(row) for name, row in (times | measures).items()}


def _with_none(values: NDArray) -> list[Any]:
    boxed = values.astype(object)
    boxed[~np.isfinite(values)] = None
    return boxed.tolist()


def _significant(values: NDArray) -> NDArray[np.float64]:
    wide = values.astype(float)
    with np.errstate(divide="ignore", invalid="ignore"):
        decimals = np.nan_to_num(_DIGITS - 1 - np.floor(np.log10(np.abs(wide))), posinf=0, neginf=0)
    up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
    return np.round(wide * up / down) * down / up


def merged_tracks(
    tracks: Sequence[Track],
    rate_hz: float,
    parameters: Parameters,
    scored: tuple[float, NDArray] | None = None,
    offset_s: float = 0.0,
) -> Iterator[tuple[Track, list[str]]]:
    """Bezobrazova's step 4: each track without the borders between neighbours of one class, and the classes.

    The λ rule gives the classes, or else screening: `scored` is its time step and its score per source and
    step, which start `offset_s` after the tracks.
    """
    for index, track in enumerate(tracks):
        if scored:
            step_s, scores = scored
            borders = (offset_s + step_s * np.arange(scores.shape[1] + 1)) * rate_hz
            highest = piecewise.peaks(borders, scores[index], track.bounds)
            yield _merge(track, track.bounds[runs(highest >= parameters.threshold)], parameters)
        else:
            yield _merge(track, rule.flagged(track, parameters), parameters)


def _merge(track: Track, flagged: NDArray[np.int64], parameters: Parameters) -> tuple[Track, list[str]]:
    undefined = track.bounds[runs(track.status != Status.DEFINED)]
    edges = np.unique(np.concatenate([track.bounds[[0, -1]], flagged.ravel(), undefined.ravel()]))
    is_flagged, is_undefined = (
        np.searchsorted(stretches.ravel(), edges[:-1], side="right") % 2 for stretches in (flagged, undefined)
    )
    classes = np.maximum(is_flagged, 2 * is_undefined)
    opens = np.diff(classes, prepend=-1) != 0
    bounds = np.append(edges[:-1][opens], edges[-1])

    def mean(values: NDArray) -> NDArray[np.float32]:
        return piecewise.means(track.bounds, values, bounds).astype(np.float32)

    status = track.status[np.searchsorted(track.bounds, bounds[:-1], side="right") - 1]
    lyapunov = mean(track.lyapunov)
    if rule.is_pointwise(parameters):  # its borders cut through segments
        lyapunov = np.where(status == Status.DEFINED, _point_means(track, bounds), lyapunov)
    whole = replace(
        track,
        bounds=bounds,
        lyapunov=lyapunov,
        error=np.sqrt(mean(np.square(track.error, dtype=float))),
        amplitude_uv=np.sqrt(mean(np.square(track.amplitude_uv, dtype=float))),
        status=status,
    )
    return whole, [VERDICTS[number] for number in classes[opens]]


def _point_means(track: Track, bounds: NDArray[np.int64]) -> NDArray[np.float32]:
    known = track.point_curve != NO_POINT
    firsts = bounds[:-1] // track.tau
    sums, counts = (
        np.add.reduceat(values, firsts, dtype=np.int64) for values in (track.point_curve * known, known)
    )
    return np.where(counts > 0, POINT_UNIT * sums / np.maximum(counts, 1), np.nan).astype(np.float32)
