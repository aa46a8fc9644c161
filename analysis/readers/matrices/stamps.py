"""The step and the gaps of a column of time stamps, which may be rounded, jittery or sent in bursts.

A stamp's lag is how much later it is than its sample's place on an even grid. Samples that merely arrive late
catch up, so the least lag stays level; a loss or a pause raises it for good.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.readers.matrices.counters import (
    BLOCK_ROWS,
    Column,
    PacketCounter,
    overlapping_blocks,
    valid_rows,
)
from analysis.recording import Samples

_MOST_JUMPS, _MOST_PASSES = 100_000, 4
# Stamps are regular if this share of their steps lies this close to the median; 256 Hz rounded to
# milliseconds, with steps of 3 and 4, just does.
_REGULAR_SHARE, _REGULAR_SPREAD = 0.8, 0.3
# Where stamps are irregular, a stall shorter than this many samples cannot be told from late delivery.
_SHORTEST_STALL = 16
# In samples: how uncertain a burst's arrival is at least, however well a few of them lie on a line.
_ARRIVAL_ERROR = 4
# In rows: the longest burst, the least that is compared on each side of a jump, and the longest catching up.
_LONGEST_BURST, _SHORTEST_REACH, _LONGEST_REACH = 512, 256, 1 << 14


class StampOrderError(Exception):
    """The stamps stop making sense at this row."""

    def __init__(self, row: int) -> None:
        self.row = row


@dataclass(frozen=True)
class StampFit:
    """The even grid that fits the stamps, in their own unit. `scatter` is how far they stray from it."""

    step: float
    step_error: float
    scatter: float
    pauses: list[tuple[int, int]]  # the row after each gap, and the samples lost


@dataclass(frozen=True)
class _Losses:
    """The samples lost before each of some rows, which are in order."""

    rows: NDArray[np.intp]
    samples: Samples

    @classmethod
    def of(cls, lost: dict[int, int]) -> "_Losses":
        rows = sorted(lost)
        return cls(np.array(rows, np.intp), np.array([lost[row] for row in rows], float))

    def places(self, rows: NDArray[np.intp]) -> Samples:
        """Where these rows lie on the even grid, counting the losses since the first of them."""
        if not rows.size:
            return np.empty(0)
        inside = slice(*np.searchsorted(self.rows, rows[[0, -1]], side="right"))
        totals = np.append(0, np.cumsum(self.samples[inside]))
        return rows + totals[np.searchsorted(self.rows[inside], rows, side="right")]


def fit_stamps(
    column: Column, n_rows: int, counter: PacketCounter, stated_step: float = 0, shortest_step: float = 0
) -> StampFit | None:
    """Fit an even grid with gaps to the column. Returns None if the column does not advance at all.

    Stamps that come in bursts, closer than `shortest_step`, tell when samples arrived and not their rate.
    """
    rows, times = valid_rows(column, 0, min(n_rows, BLOCK_ROWS))
    if len(rows) < 2 or np.ptp(times) == 0:
        return None
    counted = _Losses.of(counter.lost)
    step, tolerance, in_bursts = _estimate_step(
        rows, np.diff(times), np.diff(counted.places(rows)), shortest_step
    )
    if math.isclose(step, stated_step, rel_tol=0.1):
        step = stated_step
    late, early = _jumps(column, n_rows, counted, step, tolerance)
    # A repeated or swapped stamp is tolerated; a clock that starts again is not.
    reach = 8 if tolerance < step else _reach(step, tolerance)
    for row in early:
        at, times = _around(column, row, reach, min(row + reach, n_rows))
        lag = times - times[0] - (at - row) * step
        if np.median(lag[at >= row]) - np.median(lag[at < row]) < -max(tolerance, 4 * step):
            raise StampOrderError(row)
    for _ in range(_MOST_PASSES):  # the gaps depend on the step, and the step on the gaps
        guess = step
        losses, timed = _gaps(column, n_rows, late, counter, guess, tolerance)
        step, error, scatter = _fit(column, n_rows, losses, timed, guess, in_bursts)
        if not losses.rows.size or math.isclose(step, guess, rel_tol=1e-7):
            break
    pauses = zip(losses.rows.tolist(), losses.samples.tolist(), strict=True)
    return StampFit(step, error, scatter, [(row, max(round(lost), 1)) for row, lost in pauses if lost > 0])


def _estimate_step(
    rows: NDArray[np.intp], elapsed: Samples, samples: Samples, shortest_step: float
) -> tuple[float, float, bool]:
    """A first estimate of the step, how late a stamp may harmlessly be, and whether stamps come in bursts."""
    steps = elapsed / samples
    if not (steps > 0).any():
        raise StampOrderError(int(rows[1]))
    median = float(np.quantile(steps, 0.5, method="lower"))
    burst = 0.0
    if (length := min(_LONGEST_BURST, len(steps) // 4)) >= _SHORTEST_STALL:
        windows = steps[: len(steps) // length * length].reshape(-1, length)
        if np.quantile(windows.mean(axis=1), 0.5, method="lower") > 2 * median:
            burst = float(np.quantile(windows.max(axis=1), 0.5, method="lower"))
    near = np.abs(steps - median) <= _REGULAR_SPREAD * median
    regular = median > 0 and (near.mean() >= _REGULAR_SHARE or len(steps) < 10) and (steps <= 0).mean() < 0.01
    if regular and not (burst and median < shortest_step):
        step = float(steps[near].mean())
        return step, step / 2, False
    usual = 1.5 * max(float(np.quantile(steps[steps > 0], 0.9, method="lower")), burst)
    ordinary = np.abs(steps) <= 4 * usual
    if not (step := float(elapsed[ordinary].sum() / samples[ordinary].sum())) > 0:
        raise StampOrderError(int(rows[1:][steps < 0][0]))
    return step, max(usual, _SHORTEST_STALL * step), burst > 0


def _reach(step: float, tolerance: float) -> int:
    """How many rows on each side of a jump are compared."""
    return min(max(round(4 * tolerance / step), _SHORTEST_REACH), BLOCK_ROWS)


def _jumps(
    column: Column, n_rows: int, counted: _Losses, step: float, tolerance: float
) -> tuple[dict[int, float], list[int]]:
    """The rows whose stamp is later than the one before implies, with the excess, and the earlier rows."""
    late: dict[int, float] = {}
    early: list[int] = []
    for rows, times in overlapping_blocks(column, n_rows):
        excess = np.diff(times) - np.diff(counted.places(rows)) * step
        late.update(zip(rows[1:][excess > tolerance].tolist(), excess[excess > tolerance], strict=True))
        early += rows[1:][np.diff(times) - np.diff(rows) * step < -max(tolerance, 4 * step)].tolist()
        if len(late) + len(early) > _MOST_JUMPS:
            raise StampOrderError(min([*late, *early]))
    return late, early


def _around(column: Column, row: int, before: int, stop: int) -> tuple[NDArray[np.intp], Samples]:
    at, times = valid_rows(column, max(row - before, 0), stop)
    return (at, times) if (at < row).any() else valid_rows(column, max(row - BLOCK_ROWS, 0), stop)


def _gaps(
    column: Column, n_rows: int, late: dict[int, float], counter: PacketCounter, step: float, tolerance: float
) -> tuple[_Losses, list[int]]:
    """What is lost at each late stamp and each break in the counter, and the rows where stamps decided it.

    The counter is exact, so it is overruled only by stamps that plainly differ: it has then gone round
    unseen, or started again after a pause.
    """
    losses, timed = _Losses.of(dict.fromkeys(late, 0) | counter.lost), []
    breaks, reach, slack = (
        np.array([*sorted(counter.lost), math.inf]),
        _reach(step, tolerance),
        tolerance / step,
    )
    longest_delay = 0.0
    for i, row in enumerate(losses.rows.tolist()):
        counted = counter.lost.get(row, 0)
        next_break = breaks[np.searchsorted(breaks, row)]
        if not counted and next_break - row < slack:
            continue  # the stamp of a burst, inside which the counter knows the very place
        jump = max(late.get(row, 0.0) / step, 0.0)
        stop = min(row + reach + round(min(2 * jump, _LONGEST_REACH)), n_rows)
        at, times = _around(column, row, reach, stop)
        if not at.size or not at[0] < row <= at[-1]:
            continue
        shift = _lag_increase(at >= row, times, (times - times[0]) / step - losses.places(at))
        least = max(slack / 3, _SHORTEST_STALL) if counted else max(slack, counter.cycle / 2)
        if row + reach > n_rows:  # the file may have ended before late samples caught up
            least = max(least, slack, 1.5 * longest_delay)
        if (abs(shift) if counted else shift) <= least:
            longest_delay = max(longest_delay, jump)
            continue
        cycles = counter.cycle and counter.cycle * round(shift / counter.cycle)
        shift = cycles if abs(shift - cycles) <= min(slack, _SHORTEST_STALL) else shift
        losses.samples[i] = counted + shift if counted + shift > min(slack, _SHORTEST_STALL) else 0
        timed.append(row)
    return losses, timed


def _lag_increase(is_after: NDArray[np.bool_], times: Samples, lag: Samples) -> float:
    """How far the least lag after a row lies above that before it. Stamps out of order are passed over."""
    in_order = times >= np.maximum.accumulate(times)
    in_order[: np.count_nonzero(~is_after) // 8] = False  # too early to tell
    before, after = (
        lag[side & in_order].min(initial=float(np.median(lag[side]))) for side in (~is_after, is_after)
    )
    return float(after - before)


def _fit(
    column: Column, n_rows: int, losses: _Losses, gaps: list[int], guess: float, in_bursts: bool
) -> tuple[float, float, float]:
    """The least-squares step within the pieces between `gaps`, its uncertainty, and the scatter."""
    stride = n_rows // BLOCK_ROWS + 1
    parts = []
    for rows, times in overlapping_blocks(column, n_rows):
        if in_bursts:  # only the last sample of a whole burst is stamped soon after it was taken
            ends = np.flatnonzero(
                (np.diff(times) > guess) & ~np.isin(rows[1:], losses.rows[losses.samples > 0])
            )
            rows, times = rows[ends], times[ends]
        parts.append((rows[::stride].copy(), times[::stride].copy()))
    rows, times = (np.concatenate(values) for values in zip(*parts, strict=True))
    if not rows.size:
        return guess, 0.0, 0.0
    piece = np.searchsorted(gaps, rows, side="right")
    sizes = np.maximum(np.bincount(piece), 1)
    x, y = (v - (np.bincount(piece, v) / sizes)[piece] for v in (losses.places(rows), times - times[0]))
    if not x.any() or (step := float((x * y).sum() / (x * x).sum())) <= 0:
        return guess, 0.0, 0.0
    scatter = float(np.quantile(np.abs(y - step * x), 0.99))
    return step, max(scatter, _ARRIVAL_ERROR * step * in_bursts) / float(np.abs(x).max()), scatter
