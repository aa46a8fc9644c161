"""The measures that Goshvarpour and Gála feed to their networks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.recording import Samples

SPECTRUM_BANDS = 40  # of 1 Hz each, from 0 Hz
_MOST_REFERENCES = 512  # orbits followed by Rosenstein's estimator; more change the mean little


def shannon_entropy(samples_uv: Samples, bin_uv: float = 1.0) -> float:
    """−Σ p ln p of the amplitude histogram, in nats. With bins fixed in µV it grows with amplitude."""
    counts = np.unique(np.floor(samples_uv / bin_uv), return_counts=True)[1]
    shares = counts / counts.sum()
    return float(-(shares * np.log(shares)).sum())


def rosenstein(series: Samples, dimension: int, tau: int, steps: int, exclusion: int) -> float:
    """The largest Lyapunov exponent in nats per sample (Rosenstein, Collins and De Luca 1993).

    It is the slope, over `steps` samples, of the mean ln distance between each point and its nearest
    neighbour more than `exclusion` samples away. NaN where no two points differ.
    """
    points = sliding_window_view(series - series.mean(), (dimension - 1) * tau + 1)[:, ::tau].copy()
    count = len(points) - steps
    if count <= 2 * exclusion + 1:
        return np.nan
    references = np.arange(0, count, -(-count // _MOST_REFERENCES))
    # Squared distances, less each reference's own squared norm, which does not change who is nearest.
    squares = (-2 * points[references]) @ points[:count].T
    squares += (points[:count] ** 2).sum(axis=1)
    too_close = np.clip(references[:, None] + np.arange(-exclusion, exclusion + 1), 0, count - 1)
    np.put_along_axis(squares, too_close, np.inf, axis=1)
    ahead = np.arange(steps + 1)
    gaps = points[references[:, None] + ahead] - points[squares.argmin(axis=1)[:, None] + ahead]
    distances = np.sqrt(np.einsum("ijk,ijk->ij", gaps, gaps))
    distances = distances[(distances > 0).all(axis=1)]
    if not len(distances):
        return np.nan
    centred = ahead - ahead.mean()
    return float(np.log(distances).mean(axis=0) @ centred / (centred @ centred))


def normalised_spectrum(samples: Samples, rate_hz: float) -> NDArray[np.float64]:
    """The mean Fourier amplitude in each 1 Hz band from 0 to 40 Hz, scaled to run from 0 to 1."""
    length = max(len(samples), round(4 * rate_hz))  # padded, so that a short segment fills every band
    amplitudes = np.abs(np.fft.rfft(samples - samples.mean(), length))
    bands = np.fft.rfftfreq(length, 1 / rate_hz).astype(int)
    means = (np.bincount(bands, amplitudes) / np.bincount(bands))[:SPECTRUM_BANDS]
    return (means - means.min()) / (np.ptp(means) or 1.0)
