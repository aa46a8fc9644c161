"""What each derivation does in each second: amplitude by band, and rhythm. Windows last 2 s."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from analysis.screening.blocks import MARGIN_S, SD_PER_MEDIAN, Block, Floats, band_gain
from analysis.screening.derivations import Derivation, combine, eye_sides, frontal

# Levels are log2 of µV. They come from the median of |x|, which one blink or pop does not move.
FEATURES = np.dtype(
    [
        ("slow", "f2"),  # 2.5–7.3 Hz, where most seizures show
        ("slow_rhythm", "f2"),
        ("slow_hz", "f2"),
        ("fast", "f2"),  # 7.5–24 Hz
        ("fast_rhythm", "f2"),
        ("fast_hz", "f2"),
        ("drift", "f2"),  # 0.5–2 Hz
        ("alpha", "f2"),  # 7.5–13 Hz
        ("beta", "f2"),  # 13–24 Hz
        ("muscle", "f2"),  # 25–45 Hz
        ("drift_rms", "f2"),  # log2 of µV over the second itself, for marking artefacts
        ("muscle_rms", "f2"),
        ("fluttering", "?"),  # continuous blinking explains the slow level
        ("popping", "?"),
        ("usable", "?"),
    ]
)

_SLOW_TOP_HZ = 7.3  # a steep edge here keeps even a slow alpha rhythm out
_FLOOR_UV = 0.01
_MOST_MISSING = 0.1  # a wireless headset drops a few samples in many seconds
_MOST_CLIPPED = 0.6  # large seizures do clip


def of_block(block: Block, derivations: Sequence[Derivation]) -> NDArray:
    """Derivations × seconds of FEATURES."""
    spectra, hz = combine(block.spectra[:, : 64 * block.padded_s + 1], derivations), block.hz
    out = np.zeros((len(derivations), block.seconds), FEATURES)

    def windows(gain: Floats, rate_hz: int) -> Floats:
        first = MARGIN_S * rate_hz - rate_hz // 2
        every = sliding_window_view(block.waves(spectra, gain, rate_hz), 2 * rate_hz, axis=1)
        return every[:, first::rate_hz][:, : block.seconds]

    fast = windows(band_gain(hz, 7.5, 24), 128)
    out["slow"] = np.log2(_level_uv(windows(_slow_gain(hz, 2.5, 8), 32)))
    out["fast"] = np.log2(_level_uv(fast))
    # Rhythm is sought in a wider band than amplitude: any noise looks rhythmic through a narrow filter.
    out["slow_rhythm"], out["slow_hz"] = rhythm(windows(_slow_gain(hz, 1.5, 4), 64), 64, 1.3)
    out["fast_rhythm"], out["fast_hz"] = rhythm(fast, 128, 6.4)
    out["alpha"] = np.log2(_level_uv(windows(band_gain(hz, 7.5, 13), 64)))
    out["beta"] = np.log2(_level_uv(windows(band_gain(hz, 13, 24), 64)))
    for name, low_hz, high_hz, rate_hz in (("drift", 0.5, 2, 16), ("muscle", 25, 45, 128)):
        band = windows(band_gain(hz, low_hz, high_hz), rate_hz)
        out[name] = np.log2(_level_uv(band))
        out[f"{name}_rms"] = np.log2(_rms_uv(band[..., rate_hz // 2 : -rate_hz // 2]))

    bad = (block.missing > _MOST_MISSING) | (block.flat > _MOST_MISSING) | (block.clipped > _MOST_CLIPPED)
    out["usable"] = [~bad[list(d.members), block.inner].any(axis=0) for d in derivations]
    out["fluttering"] = _fluttering(out, [d.name for d in derivations])
    return out


def rhythm(windows: Floats, rate_hz: int, lowest_hz: float) -> tuple[Floats, Floats]:
    """The highest autocorrelation peak of each window, from 0 to 1, and its frequency.

    Waves are first clipped at twice the level, so that one artefact cannot hide a rhythm.
    """
    limit = 2 * _level_uv(windows)[..., None]
    length, count = windows.shape[-1], int(rate_hz / lowest_hz) + 2
    spectrum = fft.rfft(np.clip(windows, -limit, limit), length * 3 // 2)
    acf = fft.irfft(spectrum.real**2 + spectrum.imag**2)[..., :count]
    lags = np.arange(count, dtype=np.float32)
    acf = acf / (acf[..., :1] + np.float32(1e-9)) / (1 - lags / length)
    left, middle, right = acf[..., :-2], acf[..., 1:-1], acf[..., 2:]
    peaks = (middle > left) & (middle >= right) & (np.minimum.accumulate(middle, axis=-1) < 0)
    # The tilt prefers a period to its multiples.
    best = np.where(peaks, middle * (1 - lags[1:-1] / (4 * count)), -1).argmax(axis=-1)[..., None]
    left, middle, right, found = (
        np.take_along_axis(v, best, -1)[..., 0] for v in (left, middle, right, peaks)
    )
    shift = found * (left - right) / (2 * np.minimum(left - 2 * middle + right, -1e-6))
    return found * np.clip(middle - (left - right) * shift / 4, 0, 1), rate_hz / (best[..., 0] + 1 + shift)


def _slow_gain(hz: Floats, low_hz: float, steepness: int) -> Floats:
    within = np.clip(hz, 0.2, 14)
    return (hz == within) / (1 + (low_hz / within) ** steepness) / (1 + (within / _SLOW_TOP_HZ) ** 24)


def _level_uv(windows: Floats) -> Floats:
    return np.sort(np.abs(windows))[..., windows.shape[-1] // 2] * SD_PER_MEDIAN + _FLOOR_UV


def _rms_uv(windows: Floats) -> Floats:
    return np.sqrt(np.einsum("ijk,ijk->ij", windows, windows) / windows.shape[-1]) + _FLOOR_UV


def _fluttering(features: NDArray, names: Sequence[str]) -> NDArray[np.bool_]:
    """Smooth waves under 4 Hz, largest above both eyes. Further back, only their faint echo counts."""
    sides = eye_sides(names)
    if not sides:
        return np.zeros(features.shape, bool)
    slow, eyes = features["slow"].astype(np.float32), np.any(sides, axis=0)
    at_eyes = np.min([slow[side].max(axis=0) for side in sides], axis=0)
    fast = features["fast"].astype(np.float32)  # which spike-wave raises, and blinks do not
    smooth = fast[eyes].mean(axis=0) < np.maximum(at_eyes - 2, np.median(fast, axis=0) + 0.5)
    leading = at_eyes > slow[~eyes].max(axis=0, initial=-np.inf) + 0.2
    return leading & smooth & (features["slow_hz"] < 4) & (frontal(names)[:, None] | (slow < at_eyes - 2))
