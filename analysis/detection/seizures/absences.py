"""Absences: runs of generalised spike-wave.

They are too short for a seizure's persistence, and too abrupt for borders in whole seconds. So the model has
a separate output for them, and the amplitude of the slow waves gives their borders.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection.evidence import ABSENCE, ABSENCE_SPILL_S, absence_seconds
from analysis.detection.seizures.features import FINE_HZ
from analysis.utils.masks import runs

SHORTEST_S = 3.0  # a briefer burst is a discharge
_LEAST_LOG_ODDS = -1.0
_CYCLE_SAMPLES = round(FINE_HZ / 3)  # one cycle of 3 Hz
_SEARCH_S = 2  # how far a border may lie from where the model puts it
_FLANK_S = 6  # the stretch on either side with which an absence is compared
_INTERICTAL_LOG_ODDS = -6.0  # stands in for a flank beyond the recording, or in another absence


def find(log_odds: NDArray, slow_uv: NDArray) -> NDArray:
    """Rows of ABSENCE, from each second's log-odds and the amplitude of the head's slow waves at FINE_HZ."""
    rows: list[tuple[float, float, float]] = []
    likely = log_odds >= _LEAST_LOG_ODDS
    likely[1:-1] |= likely[:-2] & likely[2:]
    for start, stop in runs(likely).tolist():
        onset_s, end_s = _borders(slow_uv, start, stop)
        within = log_odds[round(onset_s) : round(end_s)]
        if end_s - onset_s < SHORTEST_S or len(within) < SHORTEST_S:
            continue
        best = float(smoothed(within)[1:-1].max())
        if rows and onset_s <= rows[-1][1]:
            rows[-1] = rows[-1][0], max(end_s, rows[-1][1]), max(best, rows[-1][2])
        elif best >= _LEAST_LOG_ODDS:
            rows.append((onset_s, end_s, best))
    return np.array(rows, ABSENCE)


def smoothed(values: NDArray) -> NDArray:
    """The moving mean over the length of the shortest absence."""
    return ndimage.uniform_filter1d(values, round(SHORTEST_S))


def _borders(slow_uv: NDArray, start_s: int, stop_s: int) -> tuple[float, float]:
    """The times in seconds at which the slow waves cross half of the amplitude that they have in the run."""
    first = max((start_s - _SEARCH_S) * FINE_HZ, 0)
    size_uv = ndimage.uniform_filter1d(slow_uv[first : (stop_s + _SEARCH_S) * FINE_HZ], _CYCLE_SAMPLES)
    inside, bridge = slice(start_s * FINE_HZ - first, stop_s * FINE_HZ - first), 2 * _CYCLE_SAMPLES
    large = np.pad(size_uv >= np.quantile(size_uv[inside], 0.8) / 2, bridge)
    large = ndimage.binary_closing(large, np.ones(bridge))[bridge:-bridge]
    begin, end = max(
        runs(large).tolist(), key=lambda run: min(run[1], inside.stop) - max(run[0], inside.start)
    )
    return (first + begin) / FINE_HZ, (first + end) / FINE_HZ


def suppressed(log_odds: NDArray, absences: NDArray) -> NDArray:
    """The model's seizure log-odds, lowered within each absence to the median of its lower flank.

    An absence by itself is then not reported a second time, while a seizure that goes on around it stays
    whole.
    """
    spans = [absence_seconds(absence, ABSENCE_SPILL_S) for absence in absences]
    out, around = log_odds.copy(), np.pad(log_odds, _FLANK_S, constant_values=_INTERICTAL_LOG_ODDS)
    for span in spans:
        around[_FLANK_S:][span] = _INTERICTAL_LOG_ODDS
    for span in spans:
        before, after = (
            around[span.start :][:_FLANK_S],
            around[min(span.stop, len(out)) + _FLANK_S :][:_FLANK_S],
        )
        out[span] = np.minimum(out[span], min(np.median(before), np.median(after)))
    return out
