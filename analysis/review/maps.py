"""The region × time map and λ(t), reduced to a size that does not grow with the recording."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.detection.evidence import to_score
from analysis.detection.seizures.events import head_log_odds
from analysis.network import rule
from analysis.result import Result
from analysis.utils.piecewise import means, peaks

Measure = Literal["verdict", "lyapunov", "amplitude"]

# How near the threshold counts as "about equal": in screening's score, and in nats per step.
_NEAR_SCORE, _NEAR_LYAPUNOV = 0.1, 0.05


@dataclass(frozen=True)
class RegionMap:
    """`values` is sources × columns, NaN where undefined. Column i starts at start_s + i·step_s."""

    names: tuple[str, ...]
    start_s: float
    step_s: float
    values: NDArray[np.float32]
    label: str  # what the values are, with their unit
    # For the verdict: 1 flagged, 0 not flagged but about equal to the threshold, −1 normal, NaN undefined.
    shades: NDArray[np.float32] | None = None


@dataclass(frozen=True)
class Curve:
    """λ(t) of one source: value i lies at start_s + i·step_s, and is NaN where undefined."""

    name: str
    start_s: float
    step_s: float
    values: NDArray[np.float32]


def region_map(
    result: Result, start_s: float, end_s: float, columns: int, measure: Measure = "verdict"
) -> RegionMap:
    """The map from `start_s` to `end_s`. A column of the verdict shows its most abnormal moment."""
    edges_s = np.linspace(start_s, end_s, columns + 1)
    parameters, shades = result.parameters, None
    borders_s = [track.bounds / result.rate_hz for track in result.tracks]
    if measure != "verdict":
        label = "λ (nats per step)" if measure == "lyapunov" else "Amplitude (SD, µV)"
        rows = [track.lyapunov if measure == "lyapunov" else track.amplitude_uv for track in result.tracks]
        values = np.array([means(b, row, edges_s) for b, row in zip(borders_s, rows, strict=True)])
    elif parameters.screens:
        label = "Screening score"
        step_s, scores = result.region_scores
        steps_s = np.arange(scores.shape[1] + 1) * step_s
        values = np.array([peaks(steps_s, row, edges_s) for row in scores])
        shades = _shades(values - np.float32(parameters.threshold), _NEAR_SCORE)
    else:
        label = f"{rule.measure(parameters)} (nats per step)"
        edges = np.round(edges_s * result.rate_hz, 6)
        values = np.array([rule.lowest(track, parameters, edges) for track in result.tracks])
        shades = _shades(parameters.threshold - values, _NEAR_LYAPUNOV)
    names = tuple(source.name for source in result.sources)
    return RegionMap(names, start_s, (end_s - start_s) / columns, values.astype(np.float32), label, shades)


def seizure_scores(result: Result, edges_s: NDArray) -> NDArray:
    """Screening's highest seizure score between each two edges. Discharges play no part."""
    scores = to_score(head_log_odds(result.evidence))
    return peaks(np.arange(len(scores) + 1), scores, edges_s)


def lyapunov_curves(result: Result, start_s: float, end_s: float, max_points: int = 600) -> list[Curve]:
    """Each source's smoothed λ(t), averaged down to at most `max_points` values."""
    curves = []
    for source, track in zip(result.sources, result.tracks, strict=True):
        step_s = track.curve_step / result.rate_hz
        first = max(math.floor(start_s / step_s), 0)
        values = track.curve[first : max(math.ceil(end_s / step_s), first)]
        merged = max(math.ceil(len(values) / max_points), 1)
        if merged > 1:
            values = means(np.arange(len(values) + 1), values, np.arange(0, len(values) + merged, merged))
        centre_s = first * step_s + (merged * track.curve_step - 1) / 2 / result.rate_hz
        curves.append(Curve(source.name, centre_s, merged * step_s, values.astype(np.float32)))
    return curves


def _shades(excess: NDArray, near: float) -> NDArray[np.float32]:
    return np.select([excess >= 0, excess >= -near, excess < -near], [1, 0, -1], np.nan).astype(np.float32)
