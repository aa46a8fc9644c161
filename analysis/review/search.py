"""Finding the waves that resemble one that a reviewer marked."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.events import Event
from analysis.recording import Samples
from analysis.review.waves import SLOWEST_HZ, Waves

# The constants were chosen on the recordings that `evaluation.review_aids.measure` leaves out.
LEAST_LIKENESS = 0.5
USUAL_LIKENESS = 0.7
MOST_MATCHES = 5000

_SPAN_S = (-0.1, 0.15)  # of the template, from its peak
_MOST_CHANNELS = 32
_EPOCHS, _EPOCH_S = 60, 1.0  # from which the background is estimated
_EPOCHS_KEPT = 0.75
_SHRINKAGE = 0.03  # of its covariance, so that no nearly silent direction is blown up
_SIZES = (0.4, 3.0)  # of a match, against the marked wave
_LOOSE_LIKENESS = 0.25  # with the single wave, to be compared again
_AVERAGED = 8
_ALONE_S, _NEIGHBOUR_LIKENESS = 0.7, 0.4
_APART_S = 0.25
_EVENT_S = (-0.05, 0.1)  # the start of a match's event from its peak, and its duration
_BLOCK_VALUES = 1 << 20


@dataclass(frozen=True)
class Match:
    peak_s: float
    likeness: float
    channels: tuple[str, ...]  # the marked wave's

    @property
    def event(self) -> Event:
        """The match as an event. It has no score, since no detector found it."""
        reason = f"It correlates at {self.likeness:.2f} with the wave that was searched for"
        onset_s = round(max(self.peak_s + _EVENT_S[0], 0.0), 3)
        return Event(onset_s, _EVENT_S[1], "discharge", self.channels, math.nan, (reason,))


def find_similar(waves: Waves, onset_s: float, duration_s: float) -> list[Match]:
    """The waves like the sharpest one of this stretch, itself included, in order of time.

    This is a matched filter on channels that are whitened against the background. Likeness is the product of
    two correlations with the template, one of the field and one of the waveform. A single wave is a noisy
    template, so the candidates are then compared again, with its average with its closest matches.
    """
    if waves.rate_hz < SLOWEST_HZ:
        raise InputError(f"A search for waves needs at least {SLOWEST_HZ:g} samples a second.")
    wave, _ = waves.sharpest(onset_s, duration_s)
    field = waves.sharp_part(wave)[:, waves.centre]
    if np.abs(field).max() < 1e-6:
        raise InputError("The marked stretch is flat or missing. Mark a wave to search for.")
    whiten = _whitener(waves, field)
    before, after = (round(abs(s) * waves.rate_hz) for s in _SPAN_S)
    taper = np.cos(np.pi / 2 * np.append(np.linspace(-1, 0, before + 1)[:-1], np.linspace(0, 1, after + 1)))
    marked = whiten(wave)[:, waves.centre - before : waves.centre + after + 1] * taper
    peaks, candidates = _candidates(waves, whiten, marked, taper, before)
    likeness = _likeness(candidates, marked)
    for _ in range(2):
        likeness = _likeness(
            candidates, marked + candidates[_closest(peaks / waves.rate_hz, likeness)].sum(axis=0)
        )
    channels = waves.leading_channels(wave)
    return [
        Match(peak / waves.rate_hz, min(value, 1.0), channels)
        for peak, value in sorted(zip(peaks.tolist(), likeness.tolist(), strict=True))
        if value >= LEAST_LIKENESS
    ]


def _whitener(waves: Waves, field: Samples) -> Callable[[Samples], Samples]:
    """A function that mixes the channels so that the background is about equal and uncorrelated in all."""
    rows = np.argsort(-np.abs(field))[:_MOST_CHANNELS]
    length = round(_EPOCH_S * waves.rate_hz)
    starts = np.linspace(0, max(waves.n_samples - length, 0), _EPOCHS).astype(int).tolist()
    epochs = waves.sharp_part(waves.read(starts, length)[:, rows])
    covariances = epochs @ epochs.transpose(0, 2, 1)
    # Each epoch weighs the same, so that one artefact does not stand for the background.
    covariances /= np.maximum(np.einsum("pcc->p", covariances), 1e-12)[:, None, None]
    # Those richest in the marked field stay out, or a seizure or frequent discharges would whiten it away.
    shares = covariances @ field[rows] @ field[rows]
    covariance = covariances[shares <= np.quantile(shares, _EPOCHS_KEPT)].sum(axis=0)
    variances, axes = np.linalg.eigh(covariance)
    weights = (axes / np.sqrt(variances + _SHRINKAGE * variances.mean() + 1e-12)).T
    return lambda samples: weights @ waves.sharp_part(samples[rows])


def _candidates(
    waves: Waves, whiten: Callable[[Samples], Samples], marked: Samples, taper: Samples, before: int
) -> tuple[NDArray[np.intp], Samples]:
    """The peak samples of the loose matches, and their whitened and tapered waves."""
    from scipy.signal import find_peaks

    field, shape, size = _factors(marked)
    apart, block = round(_APART_S * waves.rate_hz), max(_BLOCK_VALUES // len(waves.channels), 20 * len(taper))
    peaks, candidates = np.empty(0, np.intp), np.empty((0, *marked.shape))
    for start in range(0, waves.n_samples, block):
        length = min(block, waves.n_samples - start)
        white = whiten(waves.read([start - apart - before], length + 2 * apart + len(taper) - 1)[0])
        sizes = np.correlate(field @ white, shape * taper, "valid") / size
        maxima = find_peaks(sizes, _SIZES, distance=apart)[0]
        maxima = maxima[(maxima >= apart) & (maxima < apart + length)]
        new = white[:, maxima[:, None] + np.arange(len(taper))].transpose(1, 0, 2) * taper
        loose = _likeness(new, marked) >= _LOOSE_LIKENESS
        peaks = np.append(peaks, maxima[loose] + start - apart)
        candidates = np.concatenate([candidates, new[loose]])
        if len(peaks) > MOST_MATCHES:
            best = np.argsort(-_likeness(candidates, marked))[:MOST_MATCHES]
            peaks, candidates = peaks[best], candidates[best]
    return peaks, candidates


def _closest(peaks_s: Samples, likeness: Samples) -> NDArray[np.intp]:
    """The best matches that are isolated in time. A seizure's many waves would dominate the template."""
    alike = np.flatnonzero(likeness >= LEAST_LIKENESS)
    others_s = np.sort(peaks_s[likeness >= _NEIGHBOUR_LIKENESS])
    first, stop = (np.searchsorted(others_s, peaks_s[alike] + by_s) for by_s in (-_ALONE_S, _ALONE_S))
    alone = alike[stop - first == 1]
    return alone[np.argsort(-likeness[alone])[:_AVERAGED]]


def _likeness(candidates: Samples, template: Samples) -> Samples:
    """Each candidate's correlation with the template's field, times that with its waveform."""
    field, shape, _ = _factors(template)
    fields, shapes = candidates @ shape, field @ candidates
    norms = np.linalg.norm(fields, axis=1) * np.linalg.norm(shapes, axis=1)
    return np.square(np.maximum(fields @ field, 0)) / np.maximum(norms, 1e-12)


def _factors(wave: Samples) -> tuple[Samples, Samples, float]:
    """The field and the waveform, each of unit length, whose product best fits the wave; and its size."""
    fields, sizes, shapes = np.linalg.svd(wave, full_matrices=False)
    return fields[:, 0], shapes[0], float(sizes[0])
