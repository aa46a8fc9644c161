"""Building one source's Track from its samples, which arrive in blocks."""

import numpy as np
from numpy.typing import NDArray

from analysis.network import acf
from analysis.network.settings import Doubles, Embedding, Floats, KernelSettings, starting_weights
from analysis.network.sliding_window import FIRST, OPENS, WINDOW_END, slide_window
from analysis.network.track import NO_POINT, POINT_UNIT, Status, Track
from analysis.parameters import Parameters

_MOST_CURVE_VALUES = 1 << 16
_FAINT = 0.003  # of a fixed scale (0.1 µV): the network learns nothing, and λ is that of its first weights

# Sums kept for each segment. They add up, so a segment may span any number of pieces.
_START, _STATUS, _POINTS, _LYAPUNOV, _SQUARED_ERROR, _LEVEL, _SQUARED_LEVEL = range(7)


class TrackBuilder:
    """Give it every sample once and in order, through `extend` and `skip`; then call `finish`."""

    _samples: Doubles  # what the sliding window still needs of the current stretch
    _marks: NDArray[np.uint8]

    def __init__(self, embedding: Embedding, parameters: Parameters, n_samples: int) -> None:
        self.embedding, self.n_samples = embedding, n_samples
        self.settings = KernelSettings.of(parameters, embedding, n_samples)
        self.span = self.settings.window * embedding.tau  # samples in a window
        self._weights = starting_weights(embedding.dimension - 1, parameters.hidden, parameters.seed)
        self._segments = [np.zeros((0, 7))]
        points_per_value = max(-(-n_samples // (embedding.tau * _MOST_CURVE_VALUES)), 1)
        self._curve_step = embedding.tau * points_per_value
        self._smoothing = parameters.smoothing
        self._curve_sums = np.zeros(-(-n_samples // self._curve_step))
        self._curve_counts = np.zeros(len(self._curve_sums), np.int32)
        points = -(-n_samples // embedding.tau) if parameters.rule == "pointwise" else 0
        self._points = np.full(points, NO_POINT, np.int16)
        self._position = 0  # the next sample to arrive
        self._begin_stretch()

    def extend(self, samples: Doubles, marks: NDArray[np.uint8]) -> None:
        """Continue the unbroken stretch. A non-zero mark is a Status that makes its segment undefined."""
        self._samples = np.concatenate([self._samples, samples])
        self._marks = np.concatenate([self._marks, marks])
        self._position += len(samples)
        self._advance(final=False)

    def skip(self, count: int, status: Status) -> None:
        """End the stretch, and pass over samples that have no exponent."""
        self._end_stretch()
        self._undefined(self._position, status)
        self._position += count

    def finish(self) -> Track:
        self._end_stretch()
        sums = np.vstack(self._segments)
        bounds = np.append(sums[:, _START], self.n_samples).astype(np.int64)
        status = sums[:, _STATUS].astype(np.uint8)
        status[(status == Status.DEFINED) & ~np.isfinite(sums).all(axis=1)] = Status.DIVERGED
        with np.errstate(over="ignore", invalid="ignore"):
            mean, mean_square = sums[:, [_LEVEL, _SQUARED_LEVEL]].T / np.diff(bounds)
            amplitude_uv = np.sqrt(np.maximum(mean_square - mean * mean, 0))
            faint = amplitude_uv <= (0 if self.settings.standardise else _FAINT * self.embedding.scale_uv)
            status[(status == Status.DEFINED) & faint] = Status.FLAT
            defined = status == Status.DEFINED
            sums[~defined] = amplitude_uv[~defined] = np.nan
            return Track(
                tau=self.embedding.tau,
                dimension=self.embedding.dimension,
                bounds=bounds,
                lyapunov=(sums[:, _LYAPUNOV] / sums[:, _POINTS]).astype(np.float32),
                error=np.sqrt(sums[:, _SQUARED_ERROR] / sums[:, _POINTS]).astype(np.float32),
                amplitude_uv=amplitude_uv.astype(np.float32),
                status=status,
                curve=self._curve(bounds, defined),
                curve_step=self._curve_step,
                scale_uv=self.embedding.scale_uv,
                point_curve=self._point_curve(bounds, defined),
            )

    def _begin_stretch(self) -> None:
        self._samples, self._marks = np.empty(0), np.empty(0, np.uint8)
        self._state = np.array([0, self.settings.window, 1], np.int64)
        self._reference = np.zeros(acf.LAGS + 1)
        self._level = np.nan  # the stretch's first sample: amplitudes are summed around it, for precision

    def _end_stretch(self) -> None:
        if len(self._samples) > self.span - self.embedding.tau:
            self._advance(final=True)
        elif len(self._samples):
            self._undefined(self._position - len(self._samples), Status(self._marks.max() or Status.SHORT))
        self._begin_stretch()

    def _undefined(self, start: int, status: Status) -> None:
        last = self._segments[-1]
        if not (len(last) and last[-1, _STATUS] == status and last[-1, _POINTS] == 0):
            self._segments.append(np.array([[start, status, 0, 0, 0, 0, 0]], float))

    def _advance(self, final: bool) -> None:
        tau = self.embedding.tau
        points = np.ascontiguousarray(self._samples[::tau])
        exponents = np.empty(len(points), np.float32)
        table, errors_uv = slide_window(
            points, final, self._state, self._reference, self._weights, self.settings, exponents
        )
        if not len(table):
            return
        with np.errstate(over="ignore", invalid="ignore"):  # `finish` marks what is not finite
            self._collect(table, errors_uv, exponents[: self._state[FIRST]])
        done = max(self._state[FIRST] - self.settings.window, 0)  # a last window may reach back this far
        self._samples, self._marks = self._samples[done * tau :].copy(), self._marks[done * tau :].copy()
        self._state[[FIRST, WINDOW_END]] -= done

    def _collect(self, table: NDArray[np.int64], errors_uv: Doubles, exponents: Floats) -> None:
        """Add what each network found to its segment, and to the curve."""
        tau, origin, firsts = self.embedding.tau, self._position - len(self._samples), table[:, FIRST]
        self._level = self._samples[0] if np.isnan(self._level) else self._level
        levels, marks = (
            self._samples[: len(exponents) * tau] - self._level,
            self._marks[: len(exponents) * tau],
        )
        counts = np.diff(firsts, append=len(exponents))
        networks = np.column_stack(
            [
                counts,
                np.add.reduceat(exponents, firsts, dtype=float),
                counts * (errors_uv / self.embedding.scale_uv) ** 2,
                np.add.reduceat(levels, firsts * tau),
                np.add.reduceat(levels * levels, firsts * tau),
            ]
        )
        openers = np.union1d(0, np.flatnonzero(table[:, OPENS]))
        starts = firsts[openers] * tau
        rows = np.column_stack(
            [origin + starts, np.maximum.reduceat(marks, starts), np.add.reduceat(networks, openers)]
        )
        if not table[0, OPENS]:
            last = self._segments[-1][-1]
            last[_STATUS] = max(last[_STATUS], rows[0, _STATUS])
            last[_POINTS:] += rows[0, _POINTS:]
            rows = rows[1:]
        if len(rows):
            self._segments.append(rows)

        places = (origin + tau * np.arange(firsts[0], len(exponents))) // self._curve_step
        reached = slice(places[0], places[-1] + 1)
        self._curve_sums[reached] += np.bincount(places - places[0], exponents[firsts[0] :])
        self._curve_counts[reached] += np.bincount(places - places[0])
        if len(self._points):
            counted = np.nan_to_num(np.round(exponents[firsts[0] :] / POINT_UNIT), nan=NO_POINT)
            self._points[origin // tau + firsts[0] :][: len(counted)] = counted

    def _curve(self, bounds: NDArray[np.int64], defined: NDArray[np.bool_]) -> Floats:
        """The moving average of the points' exponents, blank over undefined segments."""
        if not len(defined):
            return np.empty(0, np.float32)
        shown = _in_defined(np.arange(len(self._curve_sums)) * self._curve_step, bounds, defined)
        shown &= (self._curve_counts > 0) & np.isfinite(self._curve_sums)
        width = max(round(self._smoothing / (self._curve_step // self.embedding.tau)), 1)
        return _moving_average(self._curve_sums, self._curve_counts, shown, width).astype(np.float32)

    def _point_curve(self, bounds: NDArray[np.int64], defined: NDArray[np.bool_]) -> NDArray[np.int16]:
        """The same average at every point. It is computed in parts, since a day has many millions."""
        curve, width = np.empty_like(self._points), self._smoothing
        for start in range(0, len(curve), _MOST_CURVE_VALUES):
            first = max(start - width, 0)
            points = self._points[first : start + _MOST_CURVE_VALUES + width]
            shown = _in_defined((first + np.arange(len(points))) * self.embedding.tau, bounds, defined)
            shown &= points != NO_POINT
            smooth = _moving_average(points, shown, shown, width)[start - first :][:_MOST_CURVE_VALUES]
            curve[start : start + len(smooth)] = np.nan_to_num(np.round(smooth), nan=NO_POINT)
        self._points = curve[:0]
        return curve


def _in_defined(samples: NDArray, bounds: NDArray[np.int64], defined: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return defined[np.searchsorted(bounds, samples, side="right") - 1]


def _moving_average(sums: NDArray, counts: NDArray, shown: NDArray[np.bool_], width: int) -> Doubles:
    """Centred, over the values that are shown; NaN at the others."""
    centred = slice(width // 2, width // 2 + len(shown))
    sums, counts = (np.convolve(np.where(shown, part, 0), np.ones(width))[centred] for part in (sums, counts))
    return np.where(shown, sums / np.maximum(counts, 1), np.nan)
