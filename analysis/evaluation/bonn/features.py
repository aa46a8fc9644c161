"""The features of our classifier. Each comes from one record alone, so none can leak between records."""

from itertools import combinations, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from analysis.evaluation.bonn.measures import shannon_entropy
from analysis.network.track import Track
from analysis.recording import Samples

Vector = NDArray[np.float64]

_FINE_EDGES_HZ = (0.3, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 23, 26, 30, 35, 40)
_BROAD_EDGES_HZ = (0.3, 2, 4, 8, 13, 20, 30, 40, 44, 48, 52, 56, 62, 70, 78, 87)
_OCTAVES_HZ = (1.5, 3, 6, 12, 24, 48)
_OCTAVE_WIDTH = 0.4  # SD of each band, in octaves: neighbours cross near half their height
_MODULATION_EDGES_HZ = (0, 0.5, 2, 8)
_LAGS = (1, 2, 4, 8, 16)
_SPECTRUM_SAMPLES, _EDGE_SAMPLES, _CEPSTRUM_TERMS, _AUTOREGRESSION_ORDER = 512, 64, 20, 12
_TINY = 1e-12


def signal_features(samples_uv: Samples, rate_hz: float) -> Vector:
    """Amplitude, spectrum, octave-band envelopes, wave shape, ordinal patterns and predictability."""
    centred = samples_uv[: len(samples_uv) // 2 * 2] - samples_uv.mean()  # an even length transforms faster
    unit = centred / (centred.std() + _TINY)
    parts = (
        _amplitude(centred),
        _spectrum(centred, rate_hz),
        _envelopes(unit, rate_hz),
        _shape(unit),
        _ordinal_patterns(unit),
        _predictability(centred),
    )
    return np.concatenate(parts)


def network_features(track: Track) -> Vector:
    """The exponent's mean, spread and lowest value, the forecast error and the number of segments."""
    defined = np.isfinite(track.lyapunov)
    if not defined.any():
        return np.full(5, np.nan)
    exponents, lengths = track.lyapunov[defined], np.diff(track.bounds)[defined]
    mean, error = (np.average(values, weights=lengths) for values in (exponents, track.error[defined]))
    return np.array([mean, exponents.std(), exponents.min(), *_log([error, len(track.lyapunov)])])


def _log(values: Vector | list) -> Vector:
    return np.log(np.asarray(values, dtype=float) + _TINY)


def _band_powers(frequencies_hz: Vector, power: Vector, edges_hz: tuple[float, ...]) -> Vector:
    inside = ((low < frequencies_hz) & (frequencies_hz <= high) for low, high in pairwise(edges_hz))
    return _log([power[band].mean() for band in inside])


def _moments(series: Vector) -> list[float]:
    """Skewness and kurtosis, compressed so that one spiky record cannot dominate the scaling."""
    unit = (series - series.mean()) / (series.std() + _TINY)
    squares = unit * unit
    return [np.arcsinh(3 * (squares @ unit) / len(unit)), np.log(squares @ squares / len(unit) + _TINY)]


def _amplitude(centred: Vector) -> Vector:
    sizes = [centred.std(), np.median(np.abs(centred)), np.abs(np.diff(centred)).mean(), np.ptp(centred)]
    return np.append(_log(sizes), shannon_entropy(centred))


def _spectrum(centred: Vector, rate_hz: float) -> Vector:
    frequencies_hz, power = signal.welch(centred, rate_hz, nperseg=_SPECTRUM_SAMPLES)
    relative = _band_powers(frequencies_hz, power / (centred.var() + _TINY), _FINE_EDGES_HZ)
    absolute = _band_powers(frequencies_hz, power, _BROAD_EDGES_HZ)
    cepstrum = fft.irfft(_log(power))[1 : _CEPSTRUM_TERMS + 1]
    return np.concatenate([relative, np.diff(relative), absolute, cepstrum])


def _envelopes(unit: Vector, rate_hz: float) -> Vector:
    """How bursty each octave band is, and how fast its strength varies."""
    frequencies_hz = fft.rfftfreq(len(unit), 1 / rate_hz)
    octaves = np.log2(np.maximum(frequencies_hz, _TINY) / np.array(_OCTAVES_HZ)[:, None])
    analytic = fft.ifft(fft.rfft(unit) * np.exp(-0.5 * (octaves / _OCTAVE_WIDTH) ** 2), len(unit))
    envelopes = np.abs(analytic[:, _EDGE_SAMPLES:-_EDGE_SAMPLES])
    envelopes /= envelopes.mean(axis=1, keepdims=True) + _TINY
    parts = [_log(envelopes.std(axis=1)), *_log(np.quantile(envelopes, [0.5, 0.99], axis=1))]
    modulation_hz, powers = signal.welch(envelopes, rate_hz, nperseg=2 * _SPECTRUM_SAMPLES)
    for centre_hz, power in zip(_OCTAVES_HZ, powers, strict=True):
        slow_enough = np.array(_MODULATION_EDGES_HZ[:-1]) < centre_hz / 2
        parts.append(_band_powers(modulation_hz, power, _MODULATION_EDGES_HZ)[slow_enough])
    return np.concatenate(parts)


def _shape(unit: Vector) -> Vector:
    """Moments of the signal and its first and second differences: sharp waves rise and fall unevenly."""
    slopes = [unit[lag:] - unit[:-lag] for lag in _LAGS]
    curvatures = [slope[lag:] - slope[:-lag] for slope, lag in zip(slopes, _LAGS, strict=True)]
    return np.ravel([_moments(series) for series in (unit, *slopes, *curvatures)])


def _ordinal_patterns(unit: Vector) -> Vector:
    """Permutation entropy of order 4 (Bandt and Pompe 2002), and the excess of rising over falling runs."""
    values = []
    for lag in _LAGS:
        points = sliding_window_view(unit, 3 * lag + 1)[:, ::lag].T
        codes = np.sum([(a < b) << bit for bit, (a, b) in enumerate(combinations(points, 2))], axis=0)
        shares = np.bincount(codes, minlength=64) / len(codes)
        values += [-shares @ _log(shares), shares[-1] - shares[0]]
    return np.array(values)


def _predictability(centred: Vector) -> Vector:
    """The size and the moments of the residuals of an autoregressive model."""
    windows = sliding_window_view(centred, _AUTOREGRESSION_ORDER + 1).copy()
    past, present = windows[:, :-1], windows[:, -1]
    residuals = present - past @ np.linalg.lstsq(past.T @ past, past.T @ present)[0]
    size = residuals.std() + _TINY
    sizes = [size, size / (centred.std() + _TINY), np.median(np.abs(residuals)) / size]
    return np.concatenate([_moments(residuals), _log(sizes)])
