"""The features of each derivation in each second: amplitude by band, rhythm, and the shape of its waves.

No feature depends on the signal's sign, since a bipolar pair may be recorded either way round.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from analysis.detection.blocks import MARGIN_S, Block, Floats, band_gain
from analysis.detection.derivations import Derivation, combine, mirrors, neighbours
from analysis.utils.jit import inner, kernel

# Each band's lower edge in Hz. A band ends where the next begins, and the last at 40 Hz.
BANDS = {
    "drift": 0.5,
    "slow_delta": 1.5,
    "delta": 2.5,
    "slow_theta": 4.0,
    "theta": 6.0,
    "alpha": 8.0,
    "slow_beta": 13.0,
    "beta": 18.0,
    "muscle": 25.0,
}
_NAMES = (
    *BANDS,  # log2 of the RMS in µV, over 2 s
    *("slow_rhythm", "slow_hz"),  # the highest autocorrelation peak at 1.3–7.5 Hz over 3 s, and its frequency
    *("theta_rhythm", "theta_hz"),  # likewise at 3–11 Hz over 5 s, which blinks hardly reach
    *("fast_rhythm", "fast_hz"),  # likewise at 7–24 Hz
    *("sharp_rhythm", "sharp_hz"),  # likewise over 5 s, with the spectrum tilted to favour sharp waves
    *("spike_rhythm", "spike_hz"),  # likewise for the envelope of 10–30 Hz, which spikes raise
    "locking",  # the correlation of that envelope with the slow waves: high in spike-wave
    "steadiness",  # the highest autocorrelation at lags of 2–3 s, over 7 s: near 1 for a driven rhythm
    *("entropy", "peak_share"),  # of the tilted spectrum
    *("skew", "kurtosis", "slope_skew", "slope_kurtosis"),  # over 3 s
    # The size of the correlation over 3 s with the same derivation of the other side, with the next one of
    # the chain, and with the nearest that shares no electrode. 0 where there is none.
    *("synchrony", "chain", "neighbour"),
)
FEATURES = np.dtype([*((name, "f2") for name in _NAMES), ("usable", "?")])

RATE_HZ = 64
FINE_HZ = 16  # the rate of the slow waves' amplitude, which times the borders of absences
_FLOOR_UV = 0.05  # under any amplifier's noise
_MOST_MISSING = 0.1  # a wireless headset drops a few samples in many seconds
_MOST_CLIPPED = 0.6  # large seizures do clip


def of_block(block: Block, derivations: Sequence[Derivation]) -> tuple[NDArray, Floats]:
    """Derivations × seconds of FEATURES, and the mean size of the head's slow waves in µV, at FINE_HZ."""
    spectra = combine(block.spectra[:, : RATE_HZ * block.padded_s + 1], derivations)
    hz = block.hz[: spectra.shape[1]]
    tilted = band_gain(hz, 1.2, 26) * np.sqrt(hz)
    sharp = block.waves(spectra, tilted, RATE_HZ)
    slow = block.waves(spectra, band_gain(hz, 1.3, 7.5), RATE_HZ // 2)
    spikes = _envelope(block.waves(spectra, band_gain(hz, 10, 30), RATE_HZ))

    values = _levels(block, spectra)
    values["slow_rhythm"], values["slow_hz"] = _rhythm(slow, RATE_HZ // 2, 1.1, 3)
    values["fast_rhythm"], values["fast_hz"] = _rhythm(
        block.waves(spectra, band_gain(hz, 7, 24), RATE_HZ), RATE_HZ, 6.0, 3
    )
    values["theta_rhythm"], values["theta_hz"] = _rhythm(
        block.waves(spectra, band_gain(hz, 3, 11, 2) * (hz < 15), RATE_HZ // 2), RATE_HZ // 2, 2.2, 5
    )
    values["sharp_rhythm"], values["sharp_hz"] = _rhythm(sharp, RATE_HZ, 1.1, 5)
    values["spike_rhythm"], values["spike_hz"] = _rhythm(spikes, RATE_HZ // 2, 1.1, 3)
    values["locking"] = np.abs(_correlations(spikes, slow, RATE_HZ // 2, -4, 9, 3)).max(axis=2)
    values["steadiness"] = _correlations(sharp, sharp, RATE_HZ, 2 * RATE_HZ, RATE_HZ, 7).max(axis=2)
    values["skew"], values["kurtosis"] = _skew_and_kurtosis(
        block.waves(spectra, band_gain(hz, 1, 26), RATE_HZ)
    )
    values["slope_skew"], values["slope_kurtosis"] = _skew_and_kurtosis(
        block.waves(spectra, 1j * hz * band_gain(hz, 1, 24), RATE_HZ)
    )
    values["synchrony"] = _correlation_with(sharp, mirrors(derivations))
    values["chain"] = _correlation_with(sharp, neighbours(derivations, sharing=True))
    values["neighbour"] = _correlation_with(sharp, neighbours(derivations, sharing=False))

    out = np.zeros((len(derivations), block.seconds), FEATURES)
    for name, feature in values.items():
        out[name] = feature[:, : block.seconds]
    bad = (block.missing > _MOST_MISSING) | (block.flat > _MOST_MISSING) | (block.clipped > _MOST_CLIPPED)
    out["usable"] = [~bad[list(d.members), block.inner].any(axis=0) for d in derivations]
    size_uv = np.abs(slow).mean(axis=0).reshape(block.padded_s, FINE_HZ, -1).mean(axis=2)
    return out, size_uv[block.inner].ravel()


def _levels(block: Block, spectra: NDArray) -> dict[str, Floats]:
    """The bands, and how concentrated the spectrum is, from a 2 s Hann window around each second."""
    rate_hz = 2 * RATE_HZ
    waves = block.waves(spectra, band_gain(block.hz[: spectra.shape[1]], 0.3, 60), rate_hz)
    frames = sliding_window_view(waves, 2 * rate_hz, axis=1)[:, MARGIN_S * rate_hz - rate_hz // 2 :: rate_hz]
    taper = np.hanning(2 * rate_hz).astype(np.float32)
    taper *= np.sqrt(2 / len(taper) / np.square(taper).sum())
    edges = np.array([round(2 * low_hz) for low_hz in (*BANDS.values(), 40)])
    summary = _summarise(fft.rfft(frames[:, : block.seconds] * taper), edges)
    levels = np.log2(summary[: len(BANDS)] + np.float32(_FLOOR_UV**2)) / 2
    return dict(zip((*BANDS, "entropy", "peak_share"), (*levels, *summary[len(BANDS) :]), strict=True))


@kernel
def _summarise(spectra: NDArray, edges: NDArray) -> NDArray[np.float32]:
    """The power between the edges; then, of power × frequency at 1.5–25 Hz, two measures of concentration.

    They are Rényi's entropy of order 2, scaled to at most 1, and the share of the best 1.5 Hz.
    """
    bands, (low, high) = len(edges) - 1, (edges[1], edges[-2])
    out, power = np.zeros((bands + 2, spectra.shape[0], spectra.shape[1]), np.float32), np.zeros(edges[-1])
    for row in range(spectra.shape[0]):
        for second in range(spectra.shape[1]):
            for k in range(len(power)):
                power[k] = spectra[row, second, k].real ** 2 + spectra[row, second, k].imag ** 2
            for band in range(bands):
                out[band, row, second] = power[edges[band] : edges[band + 1]].sum()
            total, squares, best = 1e-9, 1e-18, 0.0
            for k in range(low, high):
                total += k * power[k]
                squares += (k * power[k]) ** 2
                if low < k < high - 1:
                    best = max(best, (k - 1) * power[k - 1] + k * power[k] + (k + 1) * power[k + 1])
            out[bands, row, second] = np.log(total**2 / squares) / np.log(high - low)
            out[bands + 1, row, second] = best / total
    return out


@kernel
def _envelope(waves: Floats) -> NDArray[np.float32]:
    """The smoothed size of the waves less its mean over a second, at half their rate."""
    out = np.zeros((len(waves), waves.shape[1] // 2), np.float32)
    size, reach = np.zeros(out.shape[1], np.float32), RATE_HZ // 4
    for row in range(len(waves)):
        x = waves[row]
        for i in range(1, len(size) - 1):
            size[i] = abs(x[2 * i]) + abs(x[2 * i - 1]) + abs(x[2 * i + 1])
            size[i] += (abs(x[2 * i - 2]) + abs(x[2 * i + 2])) / 2
        total = np.float64(size[: 2 * reach].sum())
        for i in range(reach, len(size) - reach):
            out[row, i] = size[i] - total / (2 * reach)
            total += size[i + reach] - size[i - reach]
    return out


@kernel
def _correlations(
    a: Floats, b: Floats, rate_hz: int, first_lag: int, lags: int, span_s: int
) -> NDArray[np.float32]:
    """Rows × seconds × lags: the correlation of a second of `a` with `b` later on, averaged over `span_s`.

    Each second counts alike, so one large artefact cannot hide a rhythm. The seconds are those that lie
    between the block's margins.
    """
    seconds = a.shape[1] // rate_hz - 2 * MARGIN_S
    out = np.zeros((len(a), seconds, lags), np.float32)
    products, energies = np.zeros(lags, np.float32), np.zeros(lags, np.float32)
    for row in range(len(a)):
        for second in range(-(span_s // 2), seconds + span_s // 2):
            start = (MARGIN_S + second) * rate_hz - first_lag // 2 - lags // 4
            x, y = a[row, start : start + rate_hz], b[row, start + first_lag :]
            products[:], energies[:], energy = 0, 0, np.float32(0)
            for n in range(rate_hz):
                energy += x[n] * x[n]
                later = y[n:]
                for lag in range(lags):
                    products[lag] += x[n] * later[lag]
                    energies[lag] += later[lag] * later[lag]
            for lag in range(lags):
                products[lag] /= np.float32(span_s) * np.sqrt(energy * energies[lag] + np.float32(1e-9))
            for target in range(max(second - span_s // 2, 0), min(second + span_s // 2 + 1, seconds)):
                sums = out[row, target]
                for lag in range(lags):
                    sums[lag] += products[lag]
    return out


def _rhythm(waves: Floats, rate_hz: int, lowest_hz: float, span_s: int) -> tuple[Floats, Floats]:
    """The highest autocorrelation peak around each second, from 0 to 1, and its frequency."""
    heights, lags = _peaks(_correlations(waves, waves, rate_hz, 0, int(rate_hz / lowest_hz) + 3, span_s))
    return heights, rate_hz / lags


@kernel
def _peaks(acf: Floats) -> NDArray[np.float32]:
    """The heights and the lags that `_peak` gives for rows × seconds of autocorrelations."""
    out = np.zeros((2, acf.shape[0], acf.shape[1]), np.float32)
    for row in range(acf.shape[0]):
        for second in range(acf.shape[1]):
            out[0, row, second], out[1, row, second] = _peak(acf[row, second])
    return out


@inner
def _peak(acf: Floats) -> tuple[float, float]:
    """The best peak after the first zero, by a parabola through three lags: its height and its lag."""
    best, height, lag, crossed = 0.0, 0.0, float(len(acf)), False
    for k in range(1, len(acf) - 1):
        crossed |= acf[k] < 0
        if crossed and acf[k - 1] < acf[k] >= acf[k + 1]:
            shift = (acf[k - 1] - acf[k + 1]) / (2 * (acf[k - 1] - 2 * acf[k] + acf[k + 1]))
            top = min(acf[k] - (acf[k - 1] - acf[k + 1]) * shift / 4, 1.0)
            preferred = top * (k + shift) ** -0.2  # favours a period over its multiples
            if preferred > best:
                best, height, lag = preferred, top, k + shift
    return height, lag


def _correlation_with(waves: Floats, others: NDArray[np.intp]) -> Floats:
    """The absolute correlation over 3 s of each row with its row in `others`, or 0 if that is itself."""
    seconds = waves.reshape(len(waves), -1, RATE_HZ)
    norms = np.sqrt(np.einsum("ijk,ijk->ij", seconds, seconds)) + np.float32(1e-6)
    correlation = np.einsum("ijk,ijk->ij", seconds, seconds[others]) / (norms * norms[others])
    return np.abs(_mean_over_3_s(correlation)) * (others != np.arange(len(others)))[:, None]


def _mean_over_3_s(values: Floats) -> Floats:
    """The mean of each second and its two neighbours, from the block's first second on."""
    return (values[:, MARGIN_S - 1 : -2] + values[:, MARGIN_S:-1] + values[:, MARGIN_S + 1 :]) / 3


def _skew_and_kurtosis(waves: Floats) -> tuple[Floats, Floats]:
    """The size of the skew and log2 of the kurtosis: each second's own, averaged over three."""
    skew, kurtosis = _moments(waves.reshape(len(waves), -1, RATE_HZ))
    return np.abs(_mean_over_3_s(skew)), _mean_over_3_s(np.log2(kurtosis + 0.1))


@kernel
def _moments(seconds: Floats) -> NDArray[np.float32]:
    """The skew and the kurtosis of rows × seconds × samples, about a mean of 0."""
    out = np.zeros((2, seconds.shape[0], seconds.shape[1]), np.float32)
    for row in range(seconds.shape[0]):
        for second in range(seconds.shape[1]):
            squares, cubes, fourths = 1e-9, 0.0, 0.0
            for value in seconds[row, second]:
                square = np.float64(value) ** 2
                squares, cubes, fourths = squares + square, cubes + square * value, fourths + square**2
            out[0, row, second] = cubes / squares * np.sqrt(seconds.shape[2] / squares)
            out[1, row, second] = fourths / squares**2 * seconds.shape[2]
    return out
