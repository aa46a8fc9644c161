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

_PIECES, _PIECE_S = 24, 5
_FEWEST_CHANNELS = 4  # a channel is judged against the others
_LOWEST_RATE_HZ = 50
_MOST_OF = 0.75  # of the pieces
_NEAREST = 4
_EEG_HZ = (1.0, 30.0)
_BANDS_HZ = ((1.0, 4.0), (4.0, 13.0), (13.0, 30.0))
_HEARTBEAT_S = (0.33, 1.5)

# Each limit is a ratio of amplitudes. They leave sound electrodes over tense muscle, and those beside a
# seizure's focus, alone in the public recordings.
_MAINS_OVER_EEG, _MAINS_OVER_HEAD = 2.0, 5.0
_NOISE_OVER_HEAD, _NOISE_OVER_NEAREST = 3.0, 2.5
_STEADY_OCTAVES = 0.35  # the interquartile range of a machine's noise. Muscle waxes and wanes
_BEAT_OVER_EEG, _BEAT_OVER_OTHERS = 2.5, 3.0
_BRIDGED = 0.1
_DEAD = 0.05
_UNRELATED = 0.35  # a correlation


def find(recording: Recording) -> tuple[BadChannel, ...]:
    """At most a third of the channels. If more are alike, the fault is the whole recording's."""
    if len(recording.channels) < _FEWEST_CHANNELS or recording.rate_hz < _LOWEST_RATE_HZ:
        return ()
    sample = _Sample.of(recording)
    if sample is None:
        return ()
    reasons: dict[str, str] = {}
    for check in (_mains, _heartbeat, _noise, _open_inputs, _bridges):
        for row, reason in check(sample):
            reasons.setdefault(sample.names[row], reason)
    if len(reasons) > len(sample.names) / 3:
        return ()
    return tuple(BadChannel(name, reasons[name]) for name in sample.names if name in reasons)


def sound_baseline(baseline: Recording, left_out: Sequence[str], kept: Sequence[str] = ()) -> Recording:
    """A baseline without the recording's bad channels, and without its own unless the user keeps them."""
    baseline = baseline.without(left_out)
    faulty = [channel for channel in find(baseline) if channel.name not in kept]
    told = (f"{channel.name} was left out as a bad channel: {channel.reason}." for channel in faulty)
    return replace(baseline.without([c.name for c in faulty]), warnings=(*baseline.warnings, *told))


@dataclass(frozen=True)
class _Sample:
    """Spectra of pieces × channels, scaled so that their squares add up to the mean square in µV²."""

    names: tuple[str, ...]
    rate_hz: float
    hz: NDArray
    recorded: NDArray[np.complexfloating]
    spectra: NDArray[np.complexfloating]  # the same, less what all channels share

    @classmethod
    def of(cls, recording: Recording) -> "_Sample | None":
        """Flat and missing channels take no part: other stages leave out each such stretch by itself."""
        length = min(round(_PIECE_S * recording.rate_hz), recording.n_samples)
        starts = recording.spread_starts(length, _PIECES)
        pieces = np.array([recording.read(start, start + length) for start in starts])
        pieces[~(np.abs(pieces) < 1e7)] = np.nan
        alive = np.ptp(pieces, axis=2) > 0
        rows = np.flatnonzero(alive.mean(axis=0) >= 0.5 * alive.mean(axis=0).max())
        pieces = pieces[alive[:, rows].all(axis=1)][:, rows]
        if len(rows) < _FEWEST_CHANNELS or not len(pieces) or length < 4 * recording.rate_hz:
            return None
        names = tuple(recording.channels[row] for row in rows)
        pieces -= pieces.mean(axis=2, keepdims=True)
        taper = np.sin(np.pi / 2 * np.minimum(10 - np.abs(np.linspace(-10, 10, length)), 1)) ** 2
        taper *= np.sqrt(2 / length / np.square(taper).sum())
        recorded = np.fft.rfft((pieces * taper).astype(np.float32))
        single = np.array([len(electrodes_of(name)) < 2 for name in names])
        common: NDArray = np.zeros_like(recorded[:, :1])
        if single.sum() >= _FEWEST_CHANNELS:
            parts = np.sort(np.ascontiguousarray(recorded[:, single]).view(np.float32), axis=1)
            middle = parts[:, (single.sum() - 1) // 2] + parts[:, single.sum() // 2]
            common = (middle / 2).view(np.complex64)[:, None]
        hz = np.fft.rfftfreq(length, 1 / recording.rate_hz)
        return cls(names, recording.rate_hz, hz, recorded, recorded - common * single[:, None])

    def size_uv(self, low_hz: float, high_hz: float, spectra: NDArray | None = None) -> NDArray:
        """Pieces × channels: the RMS in a band."""
        part = (self.spectra if spectra is None else spectra)[..., (self.hz >= low_hz) & (self.hz <= high_hz)]
        return np.sqrt((part.real**2 + part.imag**2).sum(axis=-1)) + 1e-6

    def products(self, low_hz: float, high_hz: float, spectra: NDArray) -> NDArray:
        """Pieces × channels × channels: the covariance in a band."""
        part = spectra[..., (self.hz >= low_hz) & (self.hz <= high_hz)].astype(complex)
        return np.einsum("pif,pjf->pij", part, part.conj()).real

    @property
    def top_hz(self) -> float:
        return min(40, 0.45 * self.rate_hz)

    @cached_property
    def fast_uv(self) -> NDArray:
        return self.size_uv(self.top_hz / 2, self.top_hz)

    @cached_property
    def steady(self) -> NDArray[np.bool_]:
        """The channels whose fast activity keeps one size throughout."""
        return np.ptp(np.quantile(np.log2(self.fast_uv), (0.25, 0.75), axis=0), axis=0) < _STEADY_OCTAVES

    @cached_property
    def eeg_uv(self) -> NDArray:
        """A column: the EEG's size in the median channel of each piece."""
        return _head(self.size_uv(*_EEG_HZ))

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


def _head(sizes: NDArray) -> NDArray:
    return np.median(sizes, axis=1, keepdims=True)


def _mostly(holds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return holds.mean(axis=0) >= _MOST_OF


def _rows(holds: NDArray[np.bool_]) -> list[int]:
    return np.flatnonzero(_mostly(holds)).tolist()


def _mains(sample: _Sample) -> Iterator[tuple[int, str]]:
    for mains_hz, centre_hz in mains_lines_hz(sample.rate_hz).items():
        line, beside = (
            sample.size_uv(centre_hz - 1, centre_hz + 1),
            sample.size_uv(centre_hz - 5, centre_hz - 3),
        )
        least = np.maximum(_MAINS_OVER_EEG * sample.eeg_uv, _MAINS_OVER_HEAD * _head(line))
        for row in _rows((line > least) & (line > 3 * beside)):
            times = np.median(line[:, row] / sample.eeg_uv[:, 0])
            yield row, f"{mains_hz} Hz mains of {np.median(line[:, row]):.0f} µV, {times:.0f} times the EEG"


def _heartbeat(sample: _Sample) -> Iterator[tuple[int, str]]:
    """Narrow waves at a steady pace, which stand out in one electrode and are far smaller in the rest."""
    rate_hz = 128
    band = (sample.hz >= 6) & (sample.hz <= 35)
    length = round(rate_hz / sample.hz[1])
    waves = np.fft.irfft(sample.spectra * band, length, norm="forward") / np.sqrt(2)
    size = np.abs(waves)
    tops = size.max(axis=2)
    # With bipolar channels, one electrode is in up to three of them.
    allowed = min(3 if any(len(electrodes_of(name)) == 2 for name in sample.names) else 2, len(tops[0]) - 2)
    for row in _rows((tops > _BEAT_OVER_EEG * sample.eeg_uv) & (tops > 4 * size.mean(axis=2))):
        beats = [_beats(piece, rate_hz) for piece in size[:, row]]
        steady = [(i, at) for i, at in enumerate(beats) if len(at)]
        if len(steady) < _MOST_OF * len(beats):
            continue
        field = np.abs(
            np.hstack([waves[i][:, at] * np.sign(waves[i, row, at]) for i, at in steady]).mean(axis=1)
        )
        if field[row] > _BEAT_OVER_OTHERS * np.sort(field)[-1 - allowed]:
            period_s = np.median(np.hstack([np.diff(at) for _, at in steady])) / rate_hz
            yield row, f"the heartbeat (ECG), {60 / period_s:.0f} a minute, outweighs its EEG"


def _beats(size: NDArray, rate_hz: int) -> NDArray[np.intp]:
    """The samples at which a steady pulse beats; none if there is no such pulse."""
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


def _noise(sample: _Sample) -> Iterator[tuple[int, str]]:
    """Far more than the neighbours have: in every band, or as a hiss that never changes."""
    total, bands = sample.size_uv(1, sample.top_hz), [sample.size_uv(*band) for band in _BANDS_HZ]
    for row, nearest in enumerate(sample.nearest):
        if len(nearest) < 2:
            continue
        *everywhere, fast = (
            (sizes[:, row] > _NOISE_OVER_HEAD * _head(sizes)[:, 0])
            & (sizes[:, row] > _NOISE_OVER_NEAREST * np.sort(sizes[:, nearest], axis=1)[:, -2])
            for sizes in (*bands, sample.fast_uv)
        )
        times = total[:, row] / _head(total)[:, 0]
        if _mostly(np.all(everywhere, axis=0)) or (sample.steady[row] and _mostly(fast & (times > 2))):
            yield row, f"constant noise, {np.median(times):.0f} times as large as the other channels' EEG"


def _open_inputs(sample: _Sample) -> Iterator[tuple[int, str]]:
    """An input with no electrode has next to no signal, or white noise that no other channel shares."""
    top_hz, size_uv = sample.top_hz, sample.size_uv(*_EEG_HZ, sample.recorded)
    for row in _rows(size_uv < _DEAD * _head(size_uv)):
        yield row, "it is nearly flat, as with no electrode or with two that are bridged"
    low, high = (sample.size_uv(hz, hz + top_hz / 4, sample.recorded) for hz in (1, top_hz / 2))
    white = _mostly((np.abs(np.log2(low / high)) < 0.6) & (_head(low / high) > 2)) & sample.steady
    products = sample.products(1, top_hz / 4, sample.recorded).sum(axis=0)
    likeness = np.abs(products) / np.sqrt(np.outer(products.diagonal(), products.diagonal()) + 1e-12)
    for row in np.flatnonzero(white & (np.sort(likeness, axis=1)[:, -2] < _UNRELATED)).tolist():
        yield row, f"constant noise of {np.median(size_uv[:, row]):.0f} µV, with no EEG in it"


def _bridges(sample: _Sample) -> Iterator[tuple[int, str]]:
    """Two bridged electrodes give one signal. The first of them stays, since that signal is still EEG."""
    pairs = np.array([len(electrodes_of(name)) == 2 for name in sample.names])
    for row in _rows((sample.size_uv(*_EEG_HZ) < _BRIDGED * sample.eeg_uv) & pairs):
        yield row, "its two electrodes are bridged, so it is nearly flat"
    single = np.flatnonzero(~pairs).tolist()
    if len(single) < _FEWEST_CHANNELS:
        return
    products = sample.products(*_EEG_HZ, sample.spectra[:, single])
    power = np.einsum("ijj->ij", products)
    apart = np.sqrt(np.maximum(power[:, :, None] + power[:, None] - 2 * products, 0))
    # The usual difference from the second most similar channel, so that dense caps are judged fairly.
    usual = np.median(np.sort(apart, axis=2)[..., 2], axis=1)
    bridged = _mostly(apart < _BRIDGED * usual[:, None, None])
    for first, second in np.argwhere(np.triu(bridged, 1)).tolist():
        yield single[second], f"it is bridged with {sample.names[single[first]]}, and repeats its signal"
