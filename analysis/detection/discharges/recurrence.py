"""Whether a transient comes back with the same field and shape, within seconds and within minutes."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.measures import UNKNOWN
from analysis.detection.discharges.traces import FLOOR_UV, RATE_HZ, TRACE, Traces, add
from analysis.detection.discharges.transients import largest
from analysis.detection.evidence import to_score
from analysis.utils.jit import inner, kernel

_REACH = round(6.5 * RATE_HZ)  # on either side, within the block's margin
_APART = round(0.2 * RATE_HZ)
_RIVAL_SHARE = 0.5
_ALIKE = 0.6  # a correlation over sites and time
_SITES = 6  # the wave is compared at those where it stands out most

_SUPPORT_S = 600  # on either side: over a day, even rare artefacts would find their like
_MOST_COMPARED = 150  # on either side
_SHORTEST_S = 180  # a rate is reckoned over at least this, since a few waves in a short clip prove little
# Set by hand, on the curve of real sensitivity against false discharges.
_POWER = 1.5  # a candidate counts by this power of its score
_LIKE_WEIGHT, _CLEAR_WEIGHT = 2.0, 0.5  # for each in _SHORTEST_S
_MOST_GAINED, _LOST_ALONE = 3.0, 0.75  # log-odds
_FAULT_SHARE, _FAULT_REPEATS = 0.13, 3  # even a shallow source gives the next electrode a fifth


def add_rhythm(traces: Traces, found: NDArray, measures: NDArray) -> None:
    """Fills in the measures of recurrence within the 13 s around each transient."""
    layer, at = found["layer"], found["at"]
    sd = traces.sd[layer, :, at // RATE_HZ]
    z = traces.waves[layer, :, at] / sd
    sites = np.ascontiguousarray(np.argsort(-np.abs(z), axis=1)[:, :_SITES])
    weights = np.take_along_axis(z * np.abs(z) / sd, sites, axis=1)
    _add_rhythm(traces.waves, traces.usable, found, sites, weights, measures)


@kernel
def _add_rhythm(
    waves: Floats,
    usable: NDArray[np.bool_],
    found: NDArray,
    sites: NDArray,
    weights: Floats,
    measures: NDArray,
) -> None:
    times, intervals, best = np.zeros(2 * _REACH // _APART + 2, np.int64), np.zeros(2 * _REACH), np.zeros(3)
    for row in range(len(found)):
        one, out = found[row], measures[row]
        first, heard = one.at - _REACH, np.zeros(2 * _REACH + 1, np.float32)
        for k in range(sites.shape[1]):
            add(heard, waves[one.layer, sites[row, k], first:], weights[row, k])
        own, count, repeats, rivals, strongest, nearest = heard[_REACH], 0, 0, 0.0, _RIVAL_SHARE, _REACH
        best[:] = 0
        total, seen = FLOOR_UV, 0
        for i in range(_APART, len(heard) - _APART):
            if not usable[(first + i) // RATE_HZ]:
                continue
            size = abs(heard[i])
            total, seen = total + min(size, 0.3 * own), seen + 1
            if size < _RIVAL_SHARE * own or size < abs(heard[i - 1]) or size <= abs(heard[i + 1]):
                continue
            if i != _REACH:
                if abs(i - _REACH) <= _APART or size < largest(heard, i - _APART, i + _APART + 1):
                    continue
                if count and i - times[count - 1] <= _APART:
                    continue
                top = i
                for near in range(i - 12, i + 13):  # the phase that has this wave's sign
                    top = near if heard[near] > heard[top] else top
                likeness = _correlation(waves[TRACE], sites[row], one.at, first + top, 2 + one.layer)
                rivals, strongest = rivals + size, max(strongest, size / own)
                if likeness >= _ALIKE:
                    repeats, nearest = repeats + 1, min(nearest, abs(i - _REACH))
                for k in range(len(best)):
                    best[k], likeness = max(best[k], likeness), min(best[k], likeness)
            times[count] = i
            count += 1
        seen = max(seen, RATE_HZ)
        out.rivals, out.repeats = (count - 1) * RATE_HZ / seen, repeats * RATE_HZ / seen
        out.likeness, out.nearest_s = (best[0] + best[1] + best[2]) / 3, nearest / RATE_HZ
        out.over_rivals, out.over_between = 1 / strongest, own * seen / total
        out.rival_contrast = rivals / max(count - 1, 1) * seen / total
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
    """Of the changes over `lag` samples, which leave out drift, from 2 lags before to 5 after."""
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
    """The log-odds that each candidate gains from the others within ten minutes, and how many are like it.

    Readers doubt a wave that stands alone. They ask less of one among clear discharges, and least of one that
    comes back. But what keeps coming back at just one electrode is that electrode's fault.
    """
    weights = (to_score(log_odds) ** _POWER).astype(np.float32)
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
    gained = np.minimum(np.log1p(np.where(faulty, repeats, others)), _MOST_GAINED)
    return np.where(faulty, -gained, gained) - _LOST_ALONE * bool(placed), alike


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
                add(summed[one], fields[other], share)
    return total, count, summed
