"""The automatic scale: each source is divided by a share of its background's amplitude.

A network saturates, and its λ collapses, once a window's standard deviation passes about 3.5 times the scale.
So the scale sets how far above its background a source must rise to be flagged, whatever its gain.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.network.settings import Doubles
from analysis.recording import Recording, Samples

# λ then collapses at twice the background. docs/method.md gives the range that works.
SCALE_SHARE = 0.6
# Auto τ thins the samples to this, so that windows last alike at any rate. It holds a 40 Hz band.
POINT_RATE_HZ = 100.0
_MOST_EPOCHS, _WINDOWS_PER_EPOCH = 64, 12  # so that a day costs no more than ten minutes


def masked(source: Recording, unusable: Recording | None) -> Recording:
    """The source, with NaN wherever `unusable` is not zero."""
    if unusable is None:
        return source

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        return np.where(unusable.loader(start, stop, picks) > 0, np.nan, source.loader(start, stop, picks))

    return replace(source, loader=load, fingerprint=lambda: f"{source.key}{unusable.key}")


def scales_uv(
    source: Recording, picks: Sequence[int], windows_s: Sequence[float], background: Recording | None = None
) -> list[float]:
    """The scale of each picked channel, from `background` or else from the source. A dead channel gets 1."""
    levels_uv = _levels_uv(background or source, picks, windows_s)
    if background and np.isnan(levels_uv).any():
        lacking = np.isnan(levels_uv) & np.isfinite(_levels_uv(source, picks, windows_s))
        if lacking.any():
            name = source.channels[picks[int(lacking.argmax())]]
            raise InputError(
                f"The background holds no whole window of signal in {name}, so it cannot set the scale. "
                "Choose a longer or another one, or mark flat channels bad."
            )
    # Rounded, so that a scale that is read from a result can be given by hand.
    return [float(f"{SCALE_SHARE * level:.4g}") if level > 0 else 1.0 for level in levels_uv]


def _levels_uv(signals: Recording, picks: Sequence[int], windows_s: Sequence[float]) -> Doubles:
    """The median standard deviation of each channel's windows. Events hardly move it until they fill half."""
    spans = [max(round(window_s * signals.rate_hz), 2) for window_s in windows_s]
    deviations_by_row: dict[int, list[Doubles]] = {row: [np.empty(0)] for row in range(len(picks))}
    for span in set(spans):
        rows = [row for row in deviations_by_row if spans[row] == span]
        length = _WINDOWS_PER_EPOCH * span
        for start in _epoch_starts(signals, length):
            epoch = signals.read(start, start + length, [picks[row] for row in rows])
            for row, deviations in zip(rows, epoch.reshape(len(rows), -1, span).std(axis=2), strict=True):
                deviations_by_row[row].append(deviations[deviations > 0])
    joined = (np.concatenate(parts) for parts in deviations_by_row.values())
    return np.array([np.median(deviations) if len(deviations) else np.nan for deviations in joined])


def _epoch_starts(signals: Recording, length: int) -> list[int]:
    """The starts of epochs that are spread evenly over the time outside gaps."""
    present = signals.n_samples - sum(stop - start for start, stop in signals.gaps)
    starts = np.arange(0, present, max(length, -(-present // _MOST_EPOCHS)))
    for start, stop in sorted(signals.gaps):
        starts[starts >= start] += stop - start
    return starts.tolist()
