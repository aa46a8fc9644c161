"""What each classifier is given for a record. Nothing here sees a label or another record."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis import network
from analysis.evaluation.bonn.features import Vector, network_features, signal_features
from analysis.evaluation.bonn.measures import normalised_spectrum, rosenstein, shannon_entropy
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.readers.bonn.dataset import RATE_HZ, Record
from analysis.recording import Samples

NETWORK_PARAMETERS = Parameters.preset("published")  # the source of every classifier's exponents
WINDOWS = 16  # of 1.5 s: enough steps for both delay lines, and enough samples for a histogram
# D as in the papers; τ near the records' first minimum of mutual information; 60 ms of divergence.
_ROSENSTEIN = {"dimension": 8, "tau": 3, "steps": 10, "exclusion": 30}
_OWN_RANGE_BINS = 64
# A window of 1 s, so that a segment resolves Gála's 1 Hz bands. His borders need no network, so the one
# that comes with them is as small as can be.
_ACF = Parameters.preset("published", segmentation="acf", tau=1, window=174, hidden=1, epochs=1, horizon=2)


@dataclass(frozen=True, eq=False)
class ClassifierInputs:
    """One record as Gála's network, our classifier and the amplitude baseline see it."""

    spectra: NDArray[np.float64]  # autocorrelation segments × 40 bands
    signal: Vector
    network: Vector
    log_sd: float

    @classmethod
    def of(cls, record: Record, track: Track) -> "ClassifierInputs":
        bounds = network.segment_series(record.samples, RATE_HZ, _ACF).bounds
        spectra = [normalised_spectrum(record.samples[a:b], RATE_HZ) for a, b in pairwise(bounds)]
        features = signal_features(record.samples, RATE_HZ)
        return cls(np.array(spectra), features, network_features(track), np.log(record.samples.std()))


@dataclass(frozen=True, eq=False)
class ExponentAndEntropy:
    """Goshvarpour's (exponent, entropy), for the whole record and for each of its windows."""

    whole: Vector
    windows: NDArray[np.float64]

    @classmethod
    def from_network(cls, record: Record, track: Track) -> "ExponentAndEntropy":
        exponents = np.repeat(track.lyapunov.astype(float), np.diff(track.bounds))
        by_window = [_defined_mean(part) for part in np.array_split(exponents, WINDOWS)]
        return cls._with_entropy(record.samples, _defined_mean(exponents), by_window)

    @classmethod
    def from_rosenstein(cls, record: Record) -> "ExponentAndEntropy":
        by_window = [rosenstein(part, **_ROSENSTEIN) for part in np.array_split(record.samples, WINDOWS)]
        return cls._with_entropy(record.samples, rosenstein(record.samples, **_ROSENSTEIN), by_window)

    @classmethod
    def _with_entropy(cls, samples: Samples, exponent: float, by_window: list[float]) -> "ExponentAndEntropy":
        """A window without an exponent, being flat or clipped, takes its record's; a record without, 0."""
        exponent = float(np.nan_to_num(exponent))
        entropies = [shannon_entropy(part) for part in np.array_split(samples, WINDOWS)]
        windows = np.column_stack([np.nan_to_num(by_window, nan=exponent), entropies])
        return cls(np.array([exponent, shannon_entropy(samples)]), windows)


def scale_free_entropy(samples: Samples) -> float:
    """Shannon's entropy over the record's own range, which amplitude cannot change."""
    return shannon_entropy(samples - samples.min(), np.ptp(samples) * (1 + 1e-9) / _OWN_RANGE_BINS)


def _defined_mean(values: Vector) -> float:
    defined = values[np.isfinite(values)]
    return float(defined.mean()) if len(defined) else np.nan
