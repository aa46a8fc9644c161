"""Discharges that follow each other closely: bursts of spike-wave, and periodic runs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges.events import FEWEST_PERIODIC

_BURST_GAP_S = 0.5  # spike-wave repeats at 2 Hz or faster
_WIDEST_IN_BURST_S = 0.045  # at half height. Blunter waves are one event only as phases of one complex
_LONGEST_BURST_S = 3.0  # the discharges of a longer train count one by one
_SLOW_WAVE_S = 0.33  # a much weaker candidate this soon after a discharge is its slow wave
_MUCH_WEAKER = 0.4  # in the matched filters' response
_LONGEST_PERIOD_S = 3.0
_LONGEST_PAUSE = 4.0  # periods: a few discharges may be missed
# By the ACNS definition, most cycles of a periodic pattern differ from the next by under a half. Here most
# lie within a third of the median, as only a quarter of random intervals do.
_STEADY, _STEADY_SHARE, _STEADY_SHARE_OF_TIME = 1 / 3, 0.58, 0.45


def bursts(
    peak_s: NDArray, log_odds: NDArray, measures: NDArray
) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """For each event, the rows of its best, first and last candidates, and how many spikes it has.

    Candidates in a short train are one event. One with negative log-odds is absorbed by a better neighbour.
    """
    rows, z, narrow = np.arange(len(peak_s)), measures["z"], measures["width_s"] <= _WIDEST_IN_BURST_S
    absorbed = np.zeros(len(rows), bool)
    for step in (1, 2):
        gaps_s = peak_s[step:] - peak_s[:-step]
        earlier, later, close = log_odds[:-step], log_odds[step:], gaps_s <= _BURST_GAP_S
        absorbed[:-step] |= close & (earlier < np.minimum(later, 0))
        absorbed[step:] |= close & (later < 0) & (later <= earlier)
        absorbed[step:] |= (gaps_s <= _SLOW_WAVE_S) & (z[step:] < _MUCH_WEAKER * z[:-step]) & (earlier >= 0)
    rows, events = rows[~absorbed], []
    gaps_s = np.diff(peak_s[rows])
    linked = gaps_s <= np.where(narrow[rows[:-1]] & narrow[rows[1:]], _BURST_GAP_S, _SLOW_WAVE_S)
    for train in np.split(rows, np.flatnonzero(~linked) + 1):
        if len(train) < 2 or peak_s[train[-1]] - peak_s[train[0]] > _LONGEST_BURST_S:
            events += [(row, row, row, 1) for row in train.tolist()]
        else:
            events.append((train[log_odds[train].argmax()], train[0], train[-1], max(narrow[train].sum(), 1)))
    best, first, last, counts = np.array(events, int).reshape(-1, 4).T
    return best, first, last, counts


def periodic(times_s: NDArray, families: NDArray) -> tuple[NDArray, NDArray[np.float32]]:
    """The number of each discharge's periodic run, or −1, and the rate of each run in Hz.

    A run may cross families, since its field may wander. Failing that, each family may keep its own rhythm.
    """
    numbers, rates_hz = np.full(len(times_s), -1), list[float]()
    for chosen in (np.ones(len(times_s), bool), *(families == family for family in np.unique(families))):
        for rows, period_s in _steady_runs(np.flatnonzero(chosen & (numbers < 0)), times_s):
            numbers[rows] = len(rates_hz)
            rates_hz.append(1 / period_s)
    return numbers, np.array(rates_hz, np.float32)


def _steady_runs(rows: NDArray, times_s: NDArray) -> Iterator[tuple[NDArray, float]]:
    """The rows and the period in seconds of each run among `rows` that keeps a steady rate."""
    for train in _split(rows, times_s, _LONGEST_PAUSE * _LONGEST_PERIOD_S):
        if len(train) < FEWEST_PERIODIC:
            continue
        for run in _split(train, times_s, _LONGEST_PAUSE * np.median(np.diff(times_s[train]))):
            if len(run) < FEWEST_PERIODIC:
                continue
            intervals_s = np.diff(times_s[run])
            period_s = float(np.median(intervals_s))
            steady_s = intervals_s[np.abs(intervals_s / period_s - 1) <= _STEADY]
            if (
                period_s <= _LONGEST_PERIOD_S
                and len(steady_s) >= max(_STEADY_SHARE * len(intervals_s), FEWEST_PERIODIC - 1)
                and steady_s.sum() >= _STEADY_SHARE_OF_TIME * intervals_s.sum()
            ):
                yield run, period_s


def _split(rows: NDArray, times_s: NDArray, gap_s: float) -> list[NDArray]:
    """The rows, split wherever two lie more than `gap_s` apart."""
    return np.split(rows, np.flatnonzero(np.diff(times_s[rows]) > gap_s) + 1) if len(rows) else []
