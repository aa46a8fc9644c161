"""Channels that carry no usable EEG, found from stretches spread over the recording.

A fault must last through most of the recording and belong to one electrode. Brain activity has a field, so
a seizure or a run of discharges that fills a clip does not make its focus a bad channel.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.events import BadChannel
from analysis.preprocessing.electrodes import electrodes_of, position
from analysis.preprocessing.quality import mains_lines_hz
from analysis.recording import Recording

VERSION = 2

_EPOCHS, _EPOCH_S = 24, 5
_FEWEST_CHANNELS = 4  # a channel is judged against the others
_LOWEST_RATE_HZ = 50
_REQUIRED_SHARE = 0.75  # of the epochs
_NEAREST = 4
_EEG_HZ = (1.0, 30.0)
_BANDS_HZ = ((1.0, 4.0), (4.0, 13.0), (13.0, 30.0))
_HEARTBEAT_S = (0.33, 1.5)

# Each limit is a ratio of amplitudes. They leave good electrodes over tense muscle, and those beside a
# seizure's focus, alone in the public recordings.
_MAINS_OVER_EEG, _MAINS_OVER_MEDIAN = 2.0, 5.0
_NOISE_OVER_MEDIAN, _NOISE_OVER_NEAREST = 3.0, 2.5
_STEADY_OCTAVES = 0.35  # the interquartile range of a machine's noise; muscle activity varies more
_BEAT_OVER_EEG, _BEAT_OVER_OTHERS = 2.5, 3.0
_BRIDGED_RATIO = 0.1
_FLAT_RATIO = 0.05
_UNRELATED_CORRELATION = 0.35


def find(recording: Recording) -> tuple[BadChannel, ...]:
    """The bad channels, each with its reason.

    There are none if more than a third of the channels seem bad, since the fault is then the recording's.
    """
    if len(recording.channels) < _FEWEST_CHANNELS or recording.rate_hz < _LOWEST_RATE_HZ:
        return ()
    epochs = _EpochSpectra.of(recording)
    if epochs is None:
        return ()
    reasons: dict[str, str] = {}
    for check in (_mains, _heartbeat, _noise, _open_inputs, _bridges):
        for row, reason in check(epochs):
            reasons.setdefault(epochs.names[row], reason)
    if len(reasons) > len(epochs.names) / 3:
        return ()
    return tuple(BadChannel(name, reasons[name]) for name in epochs.names if name in reasons)


def sound_baseline(baseline: Recording, left_out: Sequence[str], kept: Sequence[str] = ()) -> Recording:
    """A baseline without the recording's bad channels, and without its own unless the user keeps them."""
    baseline = baseline.without(left_out)
    faulty = [channel for channel in find(baseline) if channel.name not in kept]
    warnings = (f"{channel.name} was left out as a bad channel: {channel.reason}." for channel in faulty)
    return replace(baseline.without([c.name for c in faulty]), warnings=(*baseline.warnings, *warnings))


@dataclass(frozen=True)
class _EpochSpectra:
    """Spectra of epochs × channels, scaled so that their squares add up to the mean square in µV²."""

    names: tuple[str, ...]
    rate_hz: float
    hz: NDArray
    recorded: NDArray[np.complexfloating]
    spectra: NDArray[np.complexfloating]  # the same, less what all channels share

    @classmethod
    def of(cls, recording: Recording) -> "_EpochSpectra | None":
        """Flat and missing channels take no part, because other stages leave out each such stretch."""
        length = min(round(_EPOCH_S * recording.rate_hz), recording.n_samples)
        starts = recording.spread_starts(length, _EPOCHS)
        samples = np.array([recording.read(start, start + length) for start in starts])
        samples[~(np.abs(samples) < 1e7)] = np.nan
        has_signal = np.ptp(samples, axis=2) > 0
        rows = np.flatnonzero(has_signal.mean(axis=0) >= 0.5 * has_signal.mean(axis=0).max())
        samples = samples[has_signal[:, rows].all(axis=1)][:, rows]
        if len(rows) < _FEWEST_CHANNELS or not len(samples) or length < 4 * recording.rate_hz:
            return None
        names = tuple(recording.channels[row] for row in rows)
        samples -= samples.mean(axis=2, keepdims=True)
        taper = np.sin(np.pi / 2 * np.minimum(10 - np.abs(np.linspace(-10, 10, length)), 1)) ** 2
        taper *= np.sqrt(2 / length / np.square(taper).sum())
        recorded = np.fft.rfft((samples * taper).astype(np.float32))
        single = np.array([len(electrodes_of(name)) < 2 for name in names])
        common: NDArray = np.zeros_like(recorded[:, :1])
        if single.sum() >= _FEWEST_CHANNELS:
            parts = np.sort(np.ascontiguousarray(recorded[:, single]).view(np.float32), axis=1)
            middle = parts[:, (single.sum() - 1) // 2] + parts[:, single.sum() // 2]
            common = (middle / 2).view(np.complex64)[:, None]
        hz = np.fft.rfftfreq(length, 1 / recording.rate_hz)
        return cls(names, recording.rate_hz, hz, recorded, recorded - common * single[:, None])

    def rms_uv(self, low_hz: float, high_hz: float, spectra: NDArray | None = None) -> NDArray:
        """The RMS in a band, as epochs × channels."""
        part = (self.spectra if spectra is None else spectra)[..., (self.hz >= low_hz) & (self.hz <= high_hz)]
        return np.sqrt((part.real**2 + part.imag**2).sum(axis=-1)) + 1e-6

    def covariances(self, low_hz: float, high_hz: float, spectra: NDArray) -> NDArray:
        """The covariance in a band, as epochs × channels × channels."""
        part = spectra[..., (self.hz >= low_hz) & (self.hz <= high_hz)].astype(complex)
        return np.einsum("pif,pjf->pij", part, part.conj()).real

    @property
    def top_hz(self) -> float:
        return min(40, 0.45 * self.rate_hz)

    @cached_property
    def fast_uv(self) -> NDArray:
        return self.rms_uv(self.top_hz / 2, self.top_hz)

    @cached_property
    def steady(self) -> NDArray[np.bool_]:
        """Whether each channel's fast activity keeps one amplitude throughout."""
        return np.ptp(np.quantile(np.log2(self.fast_uv), (0.25, 0.75), axis=0), axis=0) < _STEADY_OCTAVES

    @cached_property
    def eeg_uv(self) -> NDArray:
        """The median channel's RMS in the EEG band, as a column with a row for each epoch."""
        return _channel_median(self.rms_uv(*_EEG_HZ))

    @cached_property
    def nearest(self) -> list[list[int]]:
        """For each channel, the closest ones that share no electrode with it; none if it has no place."""
        places = np.array([position(name) or (np.nan, np.nan) for name in self.names])
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        ends = [set(electrodes_of(name)) for name in self.names]
        return [
            [j for j in np.argsort(row).tolist() if np.isfinite(row[j]) and own.isdisjoint(ends[j])][
                :_NEAREST
            ]
            for own, row in zip(ends, distances, strict=True)
        ]


def _channel_median(rms_uv: NDArray) -> NDArray:
    return np.median(rms_uv, axis=1, keepdims=True)


def _mostly(condition: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether the condition holds in most epochs, which lie along the first axis."""
    return condition.mean(axis=0) >= _REQUIRED_SHARE


def _rows_where_mostly(condition: NDArray[np.bool_]) -> list[int]:
    return np.flatnonzero(_mostly(condition)).tolist()


def _mains(epochs: _EpochSpectra) -> Iterator[tuple[int, str]]:
    """Channels with a mains line far larger than the EEG, and than that of the other channels."""
    for mains_hz, centre_hz in mains_lines_hz(epochs.rate_hz).items():
        line, beside = (
            epochs.rms_uv(centre_hz - 1, centre_hz + 1),
            epochs.rms_uv(centre_hz - 5, centre_hz - 3),
        )
        least = np.maximum(_MAINS_OVER_EEG * epochs.eeg_uv, _MAINS_OVER_MEDIAN * _channel_median(line))
        for row in _rows_where_mostly((line > least) & (line > 3 * beside)):
            ratio = np.median(line[:, row] / epochs.eeg_uv[:, 0])
            yield row, f"{mains_hz} Hz mains of {np.median(line[:, row]):.0f} µV, {ratio:.0f} times the EEG"


def _heartbeat(epochs: _EpochSpectra) -> Iterator[tuple[int, str]]:
    """Channels with narrow waves at a steady rate, which are far smaller in the other channels."""
    rate_hz = 128
    band = (epochs.hz >= 6) & (epochs.hz <= 35)
    length = round(rate_hz / epochs.hz[1])
    waves = np.fft.irfft(epochs.spectra * band, length, norm="forward") / np.sqrt(2)
    size = np.abs(waves)
    peaks = size.max(axis=2)
    # With bipolar channels, one electrode is in up to three of them.
    allowed = min(3 if any(len(electrodes_of(name)) == 2 for name in epochs.names) else 2, len(peaks[0]) - 2)
    for row in _rows_where_mostly((peaks > _BEAT_OVER_EEG * epochs.eeg_uv) & (peaks > 4 * size.mean(axis=2))):
        beats = [_beats(epoch, rate_hz) for epoch in size[:, row]]
        steady = [(i, at) for i, at in enumerate(beats) if len(at)]
        if len(steady) < _REQUIRED_SHARE * len(beats):
            continue
        field = np.abs(
            np.hstack([waves[i][:, at] * np.sign(waves[i, row, at]) for i, at in steady]).mean(axis=1)
        )
        if field[row] > _BEAT_OVER_OTHERS * np.sort(field)[-1 - allowed]:
            period_s = np.median(np.hstack([np.diff(at) for _, at in steady])) / rate_hz
            yield row, f"the heartbeat (ECG), {60 / period_s:.0f} a minute, outweighs its EEG"


def _beats(size: NDArray, rate_hz: int) -> NDArray[np.intp]:
    """The samples of the beats of a steady pulse, or none if there is no such pulse."""
    reach = round(0.25 * rate_hz)
    windows = np.lib.stride_tricks.sliding_window_view(size, 2 * reach + 1)
    at = reach + np.flatnonzero((windows.argmax(axis=1) == reach) & (size[reach:-reach] > 0.55 * size.max()))
    periods_s = np.diff(at) / rate_hz
    steady = (
        len(at) >= 3
        and _HEARTBEAT_S[0] <= periods_s.mean() <= _HEARTBEAT_S[1]
        and np.ptp(periods_s) < 0.35 * periods_s.mean()
        and at[-1] - at[0] > len(size) - 3.5 * periods_s.mean() * rate_hz
    )
    return at if steady else at[:0]


def _noise(epochs: _EpochSpectra) -> Iterator[tuple[int, str]]:
    """Channels far larger than their neighbours, in every band or by constant high-frequency noise."""
    total, bands = epochs.rms_uv(1, epochs.top_hz), [epochs.rms_uv(*band) for band in _BANDS_HZ]
    for row, nearest in enumerate(epochs.nearest):
        if len(nearest) < 2:
            continue
        *everywhere, fast = (
            (rms_uv[:, row] > _NOISE_OVER_MEDIAN * _channel_median(rms_uv)[:, 0])
            & (rms_uv[:, row] > _NOISE_OVER_NEAREST * np.sort(rms_uv[:, nearest], axis=1)[:, -2])
            for rms_uv in (*bands, epochs.fast_uv)
        )
        ratio = total[:, row] / _channel_median(total)[:, 0]
        if _mostly(np.all(everywhere, axis=0)) or (epochs.steady[row] and _mostly(fast & (ratio > 2))):
            yield row, f"constant noise, {np.median(ratio):.0f} times as large as the other channels' EEG"


def _open_inputs(epochs: _EpochSpectra) -> Iterator[tuple[int, str]]:
    """An input with no electrode has next to no signal, or white noise that no other channel shares."""
    top_hz, rms_uv = epochs.top_hz, epochs.rms_uv(*_EEG_HZ, epochs.recorded)
    for row in _rows_where_mostly(rms_uv < _FLAT_RATIO * _channel_median(rms_uv)):
        yield row, "it is nearly flat, as with no electrode or with two that are bridged"
    low, high = (epochs.rms_uv(hz, hz + top_hz / 4, epochs.recorded) for hz in (1, top_hz / 2))
    white = _mostly((np.abs(np.log2(low / high)) < 0.6) & (_channel_median(low / high) > 2)) & epochs.steady
    covariances = epochs.covariances(1, top_hz / 4, epochs.recorded).sum(axis=0)
    correlations = np.abs(covariances) / np.sqrt(
        np.outer(covariances.diagonal(), covariances.diagonal()) + 1e-12
    )
    for row in np.flatnonzero(
        white & (np.sort(correlations, axis=1)[:, -2] < _UNRELATED_CORRELATION)
    ).tolist():
        yield row, f"constant noise of {np.median(rms_uv[:, row]):.0f} µV, with no EEG in it"


def _bridges(epochs: _EpochSpectra) -> Iterator[tuple[int, str]]:
    """Two bridged electrodes give one signal. The first of them stays, since that signal is still EEG."""
    pairs = np.array([len(electrodes_of(name)) == 2 for name in epochs.names])
    for row in _rows_where_mostly((epochs.rms_uv(*_EEG_HZ) < _BRIDGED_RATIO * epochs.eeg_uv) & pairs):
        yield row, "its two electrodes are bridged, so it is nearly flat"
    single = np.flatnonzero(~pairs).tolist()
    if len(single) < _FEWEST_CHANNELS:
        return
    covariances = epochs.covariances(*_EEG_HZ, epochs.spectra[:, single])
    power = np.einsum("ijj->ij", covariances)
    differences_uv = np.sqrt(np.maximum(power[:, :, None] + power[:, None] - 2 * covariances, 0))
    # The usual difference from the second most similar channel, so that dense caps are judged fairly.
    usual = np.median(np.sort(differences_uv, axis=2)[..., 2], axis=1)
    bridged = _mostly(differences_uv < _BRIDGED_RATIO * usual[:, None, None])
    for first, second in np.argwhere(np.triu(bridged, 1)).tolist():
        yield single[second], f"it is bridged with {epochs.names[single[first]]}, and repeats its signal"
