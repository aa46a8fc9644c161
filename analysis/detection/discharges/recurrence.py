"""Whether a transient recurs with the same field and shape: within seconds, and within minutes.

Recurrence within seconds is among the model's measures. Recurrence within minutes adjusts its output.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.loops import FLOOR_UV, add_scaled, max_abs
from analysis.detection.discharges.measures import UNKNOWN
from analysis.detection.discharges.traces import RATE_HZ, TRACE, Traces
from analysis.detection.evidence import to_score
from analysis.utils.jit import inner, kernel

_REACH = round(6.5 * RATE_HZ)  # on either side, within the block's margin
_APART = round(0.2 * RATE_HZ)
_RIVAL_SHARE = 0.5  # a rival is another response in the same field, of at least this share of the size
_ALIKE = 0.6  # a rival is a repeat from this correlation over sites and time
_SITES = 6  # the wave is compared at those where it stands out most

_SUPPORT_S = 600  # on either side: over a day, even rare artefacts would find their like
_MOST_COMPARED = 150  # on either side
_SHORTEST_S = 180  # a rate is computed over at least this, since a few waves in a short clip prove little
# Set by hand, on the curve of real sensitivity against false discharges.
_SCORE_EXPONENT = 1.5  # a candidate's weight is its score to this power
_LIKE_WEIGHT, _CLEAR_WEIGHT = 2.0, 0.5  # of a similar and of any clear candidate, per _SHORTEST_S
_MOST_SUPPORT, _ISOLATION_PENALTY = 3.0, 0.75  # log-odds
_FAULT_SHARE, _FAULT_REPEATS = 0.13, 3  # even a shallow source gives the next electrode a fifth


def add_recurrence_measures(traces: Traces, peaks: NDArray, measures: NDArray) -> None:
    """Fill in the measures of recurrence within the 13 s around each row of PEAK."""
    layer, at = peaks["layer"], peaks["at"]
    sd = traces.sd[layer, :, at // RATE_HZ]
    z = traces.waves[layer, :, at] / sd
    sites = np.ascontiguousarray(np.argsort(-np.abs(z), axis=1)[:, :_SITES])
    weights = np.take_along_axis(z * np.abs(z) / sd, sites, axis=1)
    _add_recurrence(traces.waves, traces.usable, peaks, sites, weights, measures)


@kernel
def _add_recurrence(
    waves: Floats,
    usable: NDArray[np.bool_],
    peaks: NDArray,
    sites: NDArray,
    weights: Floats,
    measures: NDArray,
) -> None:
    times, intervals = np.zeros(2 * _REACH // _APART + 2, np.int64), np.zeros(2 * _REACH)
    best = np.zeros(3)  # the highest correlations with a rival, in descending order
    for row in range(len(peaks)):
        peak, out = peaks[row], measures[row]
        first, response = peak.at - _REACH, np.zeros(2 * _REACH + 1, np.float32)
        for k in range(sites.shape[1]):
            add_scaled(response, waves[peak.layer, sites[row, k], first:], weights[row, k])
        own, count, repeats, rivals, strongest, nearest = response[_REACH], 0, 0, 0.0, _RIVAL_SHARE, _REACH
        best[:] = 0
        total, sample_count = FLOOR_UV, 0
        for i in range(_APART, len(response) - _APART):
            if not usable[(first + i) // RATE_HZ]:
                continue
            size = abs(response[i])
            total, sample_count = total + min(size, 0.3 * own), sample_count + 1
            if size < _RIVAL_SHARE * own or size < abs(response[i - 1]) or size <= abs(response[i + 1]):
                continue
            if i != _REACH:
                if abs(i - _REACH) <= _APART or size < max_abs(response, i - _APART, i + _APART + 1):
                    continue
                if count and i - times[count - 1] <= _APART:
                    continue
                top = i
                for near in range(i - 12, i + 13):  # the phase that has this wave's sign
                    top = near if response[near] > response[top] else top
                likeness = _correlation(waves[TRACE], sites[row], peak.at, first + top, 2 + peak.layer)
                rivals, strongest = rivals + size, max(strongest, size / own)
                if likeness >= _ALIKE:
                    repeats, nearest = repeats + 1, min(nearest, abs(i - _REACH))
                for k in range(len(best)):
                    best[k], likeness = max(best[k], likeness), min(best[k], likeness)
            times[count] = i
            count += 1
        sample_count = max(sample_count, RATE_HZ)
        out.rivals, out.repeats = (count - 1) * RATE_HZ / sample_count, repeats * RATE_HZ / sample_count
        out.likeness, out.nearest_s = (best[0] + best[1] + best[2]) / 3, nearest / RATE_HZ
        out.over_rivals, out.over_between = 1 / strongest, own * sample_count / total
        out.rival_contrast = rivals / max(count - 1, 1) * sample_count / total
        out.interval_s = out.irregularity = -UNKNOWN
        if count >= 4:
            for i in range(count - 1):  # an insertion sort
                k, interval = i, (times[i + 1] - times[i]) / RATE_HZ
                while k and intervals[k - 1] > interval:
                    intervals[k], k = intervals[k - 1], k - 1
                intervals[k] = interval
            out.interval_s, out.irregularity = intervals[(count - 1) // 2], 0
            for i in range(count - 1):
                out.irregularity += min(abs(intervals[i] / out.interval_s - 1), 0.6) / (count - 1)


@inner
def _correlation(trace: Floats, sites: NDArray, a: int, b: int, lag: int) -> float:
    """The correlation of the waves at samples `a` and `b`, from 2 lags before each to 5 after.

    It compares the changes over `lag` samples, which leaves out drift.
    """
    both, first, second = 0.0, 1e-12, 1e-12
    for site in sites:
        wave = trace[site]
        for i in range(-3 * lag, 5 * lag, lag // 2):
            x, y = wave[a + i + lag] - wave[a + i], wave[b + i + lag] - wave[b + i]
            both, first, second = both + x * y, first + x * x, second + y * y
    return both / np.sqrt(first * second)


def support(
    times_s: NDArray, fields: Floats, shapes: Floats, log_odds: Floats, placed: int, duration_s: float
) -> tuple[NDArray, Floats]:
    """The log-odds that each candidate gains from others within ten minutes, and how many are like it.

    As in clinical reading, an isolated wave needs more evidence than one among clear discharges, and one that
    recurs needs least. A wave that recurs at just one electrode is that electrode's fault, and loses
    log-odds.
    """
    weights = (to_score(log_odds) ** _SCORE_EXPONENT).astype(np.float32)
    alike, repeats, mean_fields = _look_alikes(times_s, fields, shapes, weights)
    faulty = np.zeros(len(times_s), bool)
    if placed:
        sizes = np.sort(np.abs(mean_fields - np.median(mean_fields, axis=1, keepdims=True)), axis=1)
        faulty = (sizes[:, -2] < _FAULT_SHARE * sizes[:, -1]) & (repeats >= _FAULT_REPEATS)
    clear = np.where((log_odds > 0) & ~faulty, weights, 0)
    totals = np.append(0, np.cumsum(clear, dtype=float))
    first, stop = (np.searchsorted(times_s, times_s + by_s) for by_s in (-_SUPPORT_S, _SUPPORT_S))
    spans_s = np.minimum(times_s + _SUPPORT_S, duration_s) - np.maximum(times_s - _SUPPORT_S, 0)
    others = _LIKE_WEIGHT * alike + _CLEAR_WEIGHT * np.maximum(totals[stop] - totals[first] - clear, 0)
    others *= _SHORTEST_S / np.maximum(spans_s, _SHORTEST_S)
    change = np.minimum(np.log1p(np.where(faulty, repeats, others)), _MOST_SUPPORT)
    return np.where(faulty, -change, change) - _ISOLATION_PENALTY * bool(placed), alike


@kernel
def _look_alikes(
    times_s: NDArray, fields: Floats, shapes: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Of the candidates that share each one's field and waveform: their weight, number and summed field.

    The rows of `fields` and `shapes` have unit length. A pair counts fully from correlations of 0.9.
    """
    total, count = np.zeros(len(times_s), np.float32), np.zeros(len(times_s), np.float32)
    summed = fields.copy()
    for a in range(len(times_s)):
        for b in range(a + 1, min(a + 1 + _MOST_COMPARED, len(times_s))):
            if times_s[b] - times_s[a] > _SUPPORT_S:
                break
            field = shape = 0.0
            for k in range(fields.shape[1]):
                field += fields[a, k] * fields[b, k]
            if field < 0.7 or times_s[b] - times_s[a] < 0.5:
                continue
            for k in range(shapes.shape[1]):
                shape += shapes[a, k] * shapes[b, k]
            share = np.float32(min((field - 0.7) / 0.2, 1.0) * min(max(shape - 0.6, 0.0) / 0.3, 1.0))
            for one, other in ((a, b), (b, a)):
                total[one] += share * weights[other]
                count[one] += share
                add_scaled(summed[one], fields[other], share)
    return total, count, summed
