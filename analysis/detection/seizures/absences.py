"""Absences: runs of generalised spike-wave. They are too brief for a seizure's persistence, and too abrupt
for borders in whole seconds, so the model finds them with an output of their own and the waves time them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection.seizures.features import FINE_HZ
from analysis.detection.seizures.stored import ABSENCE, SMEAR_S, seconds_in
from analysis.utils.masks import runs

SHORTEST_S = 3.0  # a briefer burst is a discharge
_FAINTEST_POINTS = -1.0
_CYCLE = round(FINE_HZ / 3)
_SEARCH_S = 2  # how far a border may lie from where the model puts it
_FLANK_S = 6
_CALM_LOG_ODDS = -6.0


def find(points: NDArray, slow_uv: NDArray) -> NDArray:
    """Rows of ABSENCE, from each second's points and the size of the head's slow waves at FINE_HZ."""
    rows: list[tuple[float, float, float]] = []
    likely = points >= _FAINTEST_POINTS
    likely[1:-1] |= likely[:-2] & likely[2:]
    for start, stop in runs(likely).tolist():
        onset_s, end_s = _borders(slow_uv, start, stop)
        within = points[round(onset_s) : round(end_s)]
        if end_s - onset_s < SHORTEST_S or len(within) < SHORTEST_S:
            continue
        best = float(held(within)[1:-1].max())
        if rows and onset_s <= rows[-1][1]:
            rows[-1] = rows[-1][0], max(end_s, rows[-1][1]), max(best, rows[-1][2])
        elif best >= _FAINTEST_POINTS:
            rows.append((onset_s, end_s, best))
    return np.array(rows, ABSENCE)


def held(values: NDArray) -> NDArray:
    """The mean over the shortest absence, around each second."""
    return ndimage.uniform_filter1d(values, round(SHORTEST_S))


def _borders(slow_uv: NDArray, start_s: int, stop_s: int) -> tuple[float, float]:
    """Where the slow waves pass half of the size that they have in the run."""
    first = max((start_s - _SEARCH_S) * FINE_HZ, 0)
    size_uv = ndimage.uniform_filter1d(slow_uv[first : (stop_s + _SEARCH_S) * FINE_HZ], _CYCLE)
    inside, bridge = slice(start_s * FINE_HZ - first, stop_s * FINE_HZ - first), 2 * _CYCLE
    large = np.pad(size_uv >= np.quantile(size_uv[inside], 0.8) / 2, bridge)
    large = ndimage.binary_closing(large, np.ones(bridge))[bridge:-bridge]
    begin, end = max(
        runs(large).tolist(), key=lambda run: min(run[1], inside.stop) - max(run[0], inside.start)
    )
    return (first + begin) / FINE_HZ, (first + end) / FINE_HZ


def hidden(log_odds: NDArray, found: NDArray) -> NDArray:
    """A seizure's log-odds, lowered in each absence to those of the lower flank.

    An absence by itself then raises no other seizure, while one that goes on around it stays whole.
    """
    spans = [seconds_in(absence, SMEAR_S) for absence in found]
    out, around = log_odds.copy(), np.pad(log_odds, _FLANK_S, constant_values=_CALM_LOG_ODDS)
    for span in spans:
        around[_FLANK_S:][span] = _CALM_LOG_ODDS
    for span in spans:
        before, after = (
            around[span.start :][:_FLANK_S],
            around[min(span.stop, len(out)) + _FLANK_S :][:_FLANK_S],
        )
        out[span] = np.minimum(out[span], min(np.median(before), np.median(after)))
    return out
