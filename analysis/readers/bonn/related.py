"""Which Bonn records are channels of one moment, and two halves that keep such records together.

The files do not say so, but nearly every record was cut from the same 23.6 s as several others. A model that
has trained on one of them can recognise the rest, so no split may separate them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse.csgraph import connected_components

from analysis.recording import Samples

# Pairs that cannot be simultaneous (scalp with intracranial, seizure with no seizure) reach 0.132 at most,
# and every limit from 0.14 to 0.15 gives the same groups.
RELATED_COHERENCE = 0.15
_BAND_HZ = (0.5, 40.0)  # the data's pass band, which leaves out the mains hum that all records share
_LONGEST_LAG_S = 1.0  # the channels of one moment were cut at slightly different samples
_SAMPLES = 4096
_CLIP_MEDIANS = 3  # unclipped, one large spike in each of two records makes them look alike
_TAPER_SAMPLES = 205  # 5% at each end, so that a strong rhythm does not leak into every frequency


def coherence(series: Sequence[Samples], rate_hz: float) -> NDArray[np.float64]:
    """For each pair, the peak of the phase-transform cross-correlation (Knapp and Carter 1976), 0 to 1.

    Every frequency weighs the same, so a shared rhythm counts for little and a shared waveform for much,
    whatever its sign or size. Pearson's r misses most simultaneous channels, as they are shifted in time.
    """
    slopes = np.diff([samples[:_SAMPLES] for samples in series], axis=1)
    limits = _CLIP_MEDIANS * np.median(np.abs(slopes), axis=1, keepdims=True)
    from_end = np.minimum(np.arange(_SAMPLES - 1), np.arange(_SAMPLES - 1)[::-1])
    taper = np.sin(np.pi / 2 * np.minimum(from_end / _TAPER_SAMPLES, 1)) ** 2
    spectra = fft.rfft(np.clip(slopes, -limits, limits) * taper, _SAMPLES)
    low, high = np.searchsorted(fft.rfftfreq(_SAMPLES, 1 / rate_hz), _BAND_HZ)
    phases = (spectra / np.maximum(np.abs(spectra), 1e-9))[:, low:high].astype(np.complex64)
    reach = round(_LONGEST_LAG_S * rate_hz / 2)  # the inverse transform steps by two samples
    peaks = np.zeros((len(series), len(series)))
    for row, own in enumerate(phases):
        by_lag = fft.ifft(own * phases[row:].conj(), _SAMPLES // 2, norm="forward")
        peaks[row, row:] = np.abs(by_lag[:, np.arange(-reach, reach + 1)]).max(axis=1) / (high - low)
    return np.maximum(peaks, peaks.T)


def related_groups(series: Sequence[Samples], rate_hz: float) -> NDArray[np.intp]:
    """Each record's group, numbered from 0. A chain of related pairs makes one group, across sets too."""
    links = coherence(series, rate_hz) > RELATED_COHERENCE
    return connected_components(links, directed=False)[1].astype(np.intp)


def calibration_half(groups: NDArray[np.intp], sets: Sequence[str]) -> NDArray[np.bool_]:
    """Whether each record calibrates. Whole groups, largest first, join the half that lacks their sets."""
    names, columns = np.unique(sets, return_inverse=True)
    counts = np.zeros((groups.max() + 1, len(names)), dtype=int)
    np.add.at(counts, (groups, columns), 1)
    surplus, calibrates = np.zeros(len(names), dtype=int), np.zeros(len(counts), dtype=bool)
    for group in np.argsort(-counts.sum(axis=1), kind="stable"):
        calibrates[group] = surplus @ counts[group] <= 0
        surplus += counts[group] if calibrates[group] else -counts[group]
    return calibrates[groups]
