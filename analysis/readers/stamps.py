"""The step and the gaps of a column of time stamps, which may be rounded, jittery or sent in bursts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Samples

Column = Callable[[int, int], Samples]

_BLOCK = 1 << 18
_MOST_JUMPS = 100_000
# Stamps are regular if this share of their steps lies this close to the median; 256 Hz rounded to
# milliseconds, with steps of 3 and 4, just does.
_REGULAR_SHARE, _REGULAR_SPREAD = 0.8, 0.3
# Where stamps are irregular, a stall shorter than this many samples cannot be told from late delivery.
_SHORTEST_STALL = 16


class DisorderError(Exception):
    """The stamps stop making sense at this row."""

    def __init__(self, row: int) -> None:
        self.row = row


@dataclass(frozen=True)
class Stamps:
    """In the column's own unit. `scatter` is how far stamps stray from an even grid."""

    first: float
    step: float
    step_error: float
    scatter: float
    pauses: list[tuple[int, float]]  # the row after each gap, and the time lost


def study(column: Column, n_rows: int) -> Stamps | None:
    """None if the column does not advance at all."""
    rows, times = _present(column, 0, min(n_rows, _BLOCK))
    if len(rows) < 2 or np.ptp(times) == 0:
        return None
    steps = np.diff(times) / np.diff(rows)
    if not (steps > 0).any():
        raise DisorderError(int(rows[1]))
    median = float(np.quantile(steps, 0.5, method="lower"))
    near = np.abs(steps - median) <= _REGULAR_SPREAD * median
    if median > 0 and (near.mean() >= _REGULAR_SHARE or len(steps) < 10) and (steps <= 0).mean() < 0.01:
        step = float(steps[near].mean())
        tolerance, reach = step / 2, 8
    else:
        usual = 1.5 * float(np.quantile(steps[steps > 0], 0.9, method="lower"))
        step = float(steps[np.abs(steps) <= 4 * usual].mean())
        if not step > 0:
            raise DisorderError(int(rows[1:][steps < 0][0]))
        tolerance = max(usual, _SHORTEST_STALL * step)
        reach = min(max(round(4 * tolerance / step), 16 * _SHORTEST_STALL), _BLOCK)
    jumps, backwards = _jumps(column, n_rows, step, tolerance)
    if backwards:
        # A repeated or swapped stamp is forgiven; a clock that starts again is not.
        for row, shift in _shifts(column, n_rows, backwards, step, reach):
            if shift < -max(tolerance, 4 * step):
                raise DisorderError(row)
    real = [row for row, shift in _shifts(column, n_rows, jumps, step, reach) if shift > tolerance]
    step, error, scatter = _fit(column, n_rows, real, step)
    return Stamps(float(times[0]), step, error, scatter, list(_shifts(column, n_rows, real, step, reach)))


def _present(column: Column, start: int, stop: int) -> tuple[NDArray[np.intp], Samples]:
    times = column(start, stop)
    rows = np.flatnonzero(np.abs(times) < 1e30)
    return rows + start, times[rows]


def _jumps(column: Column, n_rows: int, step: float, tolerance: float) -> tuple[list[int], list[int]]:
    """The rows whose stamp comes later, and earlier, than the one before leads to expect."""
    late: list[int] = []
    early: list[int] = []
    rows, times = np.empty(0, np.intp), np.empty(0)
    for start in range(0, n_rows, _BLOCK):
        new_rows, new_times = _present(column, start, min(start + _BLOCK, n_rows))
        rows, times = np.append(rows[-1:], new_rows), np.append(times[-1:], new_times)
        excess = np.diff(times) - np.diff(rows) * step
        late += rows[1:][excess > tolerance].tolist()
        early += rows[1:][excess < -max(tolerance, 4 * step)].tolist()
        if len(late) + len(early) > _MOST_JUMPS:
            raise DisorderError(min(late + early))
    return late, early


def _shifts(
    column: Column, n_rows: int, rows: list[int], step: float, reach: int
) -> Iterator[tuple[int, float]]:
    """How far the stamps stay shifted after each row: data that merely came late catch up."""
    edges = [0, *rows, n_rows]
    for before, row, after in zip(edges, edges[1:], edges[2:], strict=False):
        at, times = _present(column, max(before, row - reach), min(after, row + reach))
        if not (at < row).any():
            at, times = _present(column, max(before, row - _BLOCK), min(after, row + reach))
        lag = times - times[0] - (at - row) * step
        if (at < row).any():
            yield row, float(np.median(lag[at >= row]) - np.median(lag[at < row]))


def _fit(column: Column, n_rows: int, gaps: list[int], guess: float) -> tuple[float, float, float]:
    """The least-squares step within the pieces between gaps, its uncertainty, and the scatter."""
    stride = n_rows // _BLOCK + 1
    parts = [
        [values[::stride].copy() for values in _present(column, start, min(start + _BLOCK, n_rows))]
        for start in range(0, n_rows, _BLOCK)
    ]
    rows, times = (np.concatenate(values) for values in zip(*parts, strict=True))
    piece = np.searchsorted(gaps, rows, side="right")
    sizes = np.maximum(np.bincount(piece), 1)
    x, y = (v - (np.bincount(piece, v) / sizes)[piece] for v in (rows.astype(float), times - times[0]))
    if not x.any() or (step := float((x * y).sum() / (x * x).sum())) <= 0:
        return guess, 0.0, 0.0
    scatter = float(np.quantile(np.abs(y - step * x), 0.99))
    return step, scatter / float(np.abs(x).max()), scatter
