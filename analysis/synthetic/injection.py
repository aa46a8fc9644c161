"""Known spikes, seizures and artefacts, injected into real recordings to evaluate the detectors.

It shares no code with the simulators in `training`. The seizure model never sees these seizures or artefacts.
The discharge model does learn from these spikes among others, though from other seeds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from analysis.preprocessing.electrodes import position
from analysis.recording import Recording, Samples

SPIKE_SD = 5.0
_SPIKE_SPACING_S = 4.0
_SMOOTH_FIELD_SHARE = 0.25

# Each takes the time from 0 to 1 across the spike.
_SPIKE_SHAPES: dict[str, Callable[[Samples], Samples]] = {
    "triangle": lambda u: np.interp(u, (0, 0.5, 1), (0, 1, 0)),
    "skewed": lambda u: np.interp(u, (0, 0.3, 1), (0, 1, 0)),
    "gaussian": lambda u: np.exp(-0.5 * ((u - 0.5) * 5) ** 2),
    "half sine": lambda u: np.sin(np.pi * u),
    "biphasic": lambda u: np.interp(u, (0, 0.3, 0.7, 1), (0, 1, -0.5, 0)),
}


@dataclass(frozen=True)
class Spike:
    """Where a spike was injected."""

    onset_s: float
    width_s: float
    channels: tuple[str, ...]  # the largest first


def with_spikes(
    recording: Recording, seed: int, size_sd: float = SPIKE_SD, alone: bool = False
) -> tuple[Recording, list[Spike]]:
    """The recording with a spike every few seconds, or with one `alone`, and the list of those spikes.

    A spike is 20–200 ms wide and of either sign, and half have a slow wave. It lies on one to four
    neighbouring electrodes, or fades smoothly over the head. Its peak is `size_sd` times the SD of the
    channel where it is largest.
    """
    rng = np.random.default_rng(seed)
    samples, rate_hz = recording.read(), recording.rate_hz
    sd_uv, places = samples.std(axis=1), _places(recording)
    spikes = []
    slots_s = np.arange(2.0, recording.duration_s - 5, _SPIKE_SPACING_S)
    for slot_s in rng.choice(slots_s, 1) if alone else slots_s:
        start, width_s = round((slot_s + rng.uniform(0, 2)) * rate_hz), 0.02 * 10 ** rng.random()
        shape, slow_wave = str(rng.choice(list(_SPIKE_SHAPES))), bool(rng.integers(2))
        wave = _SPIKE_SHAPES[shape](np.linspace(0, 1, round(width_s * rate_hz) + 1))
        if slow_wave:
            slow = np.sin(np.linspace(0, np.pi, round(rng.uniform(0.15, 0.35) * rate_hz)))
            wave = np.append(wave, rng.choice((-1, 1)) * rng.uniform(0.3, 0.7) * slow)
        centre = rng.choice(np.flatnonzero(np.isfinite(places[:, 0])))
        distances = np.linalg.norm(places - places[centre], axis=1)
        rows = np.argsort(distances)[: rng.integers(1, 5)]
        field = np.append(1, rng.uniform(0.4, 1, len(rows) - 1))
        if rng.random() < _SMOOTH_FIELD_SHARE:
            rows = np.argsort(distances)[: np.isfinite(distances).sum()]
            field = _gaussian(distances[rows], 0, rng.uniform(0.25, 0.45))
        field *= rng.choice((-1, 1))
        samples[rows, start : start + len(wave)] += np.outer(field, wave) * size_sd * sd_uv[centre]
        names = tuple(recording.channels[row] for row in rows[np.abs(field) >= 0.4])
        spikes.append(Spike(start / rate_hz, width_s, names))
    return Recording.of(samples, rate_hz, recording.channels), spikes


def with_two_foci(
    recording: Recording, seed: int, size_sd: float = SPIKE_SD
) -> tuple[Recording, list[Spike]]:
    """The recording with negative spikes from two electrodes that are not neighbours, and their list.

    Each focus has its own shape, width, slow wave and spread, from which its spikes vary. A spike's peak is
    about `size_sd` times the SD of its focus's channel.
    """
    rng = np.random.default_rng(seed)
    samples, rate_hz, places = recording.read(), recording.rate_hz, _places(recording)
    sd_uv, distances = samples.std(axis=1), np.linalg.norm(places[:, None] - places, axis=2)
    foci = [
        (
            centre,
            str(rng.choice(list(_SPIKE_SHAPES))),
            rng.uniform(0.04, 0.12),
            bool(rng.integers(2)),
            rng.uniform(0.25, 0.45),
        )
        for centre in rng.choice(np.argwhere(distances > 0.6))
    ]
    spikes, times_s = [], np.arange(round(0.6 * rate_hz)) / rate_hz
    for slot_s in np.arange(2.0, recording.duration_s - 5, _SPIKE_SPACING_S):
        centre, shape, width_s, slow_wave, spread = foci[rng.integers(2)]
        start, width_s = round((slot_s + rng.uniform(0, 2)) * rate_hz), width_s * rng.uniform(0.8, 1.25)
        wave = _SPIKE_SHAPES[shape](times_s / width_s) * (times_s <= width_s)
        wave += 0.4 * slow_wave * _gaussian(times_s, width_s + 0.13, 0.06)
        field = np.nan_to_num(_gaussian(distances[centre], 0, spread)) * size_sd * rng.uniform(0.85, 1.15)
        samples[:, start : start + len(wave)] -= np.outer(field, wave) * sd_uv[centre]
        spikes.append(Spike(start / rate_hz, width_s, (recording.channels[centre],)))
    return Recording.of(samples, rate_hz, recording.channels), spikes


def with_seizure(
    recording: Recording, onset_s: float, duration_s: float, hz: tuple[float, float], focus: str
) -> Recording:
    """The recording with a sharp rhythm of 70 µV around `focus`, which moves from `hz[0]` to `hz[1]`."""
    count = round(duration_s * recording.rate_hz)
    phase = 2 * np.pi * np.cumsum(np.linspace(*hz, count)) / recording.rate_hz
    field = _field(recording, position(focus) or (0, 0), 0.35)
    return _added(recording, onset_s, 70 * field * (np.sin(phase) + 0.3 * np.sin(2 * phase)))


NUISANCES = ("blinks", "muscle", "hiss", "movement", "pops", "mains", "gain", "alpha", "slow sleep")


def with_nuisance(recording: Recording, kind: str, onset_s: float, duration_s: float, seed: int) -> Recording:
    """The recording with a stretch of artefact or normal rhythm. `kind` is one of NUISANCES."""
    rng, rate_hz, rows = np.random.default_rng(seed), recording.rate_hz, len(recording.channels)
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    hz = np.fft.rfftfreq(len(times_s), 1 / rate_hz)
    period_s, first = rng.uniform(0.3, 1.0), round(onset_s * rate_hz)

    def noise(gain: NDArray, count: int = rows) -> Samples:
        return _noise(rng, count, len(times_s), gain)

    makers: dict[str, Callable[[], Samples]] = {
        "blinks": lambda: (
            250 * _field(recording, (0, 1), 0.45) * _gaussian(times_s % period_s, period_s / 2, 0.07)
        ),
        "muscle": lambda: 80 * noise(1.0 * (hz > 20)) * (1 + np.sin(2 * np.pi * times_s / period_s)) / 2,
        "hiss": lambda: 150 * noise(1.0 * (hz < 100)),
        "movement": lambda: 200 * noise((hz > 0.2) / (1 + (hz / 1.5) ** 4)),
        "pops": lambda: 200 * np.eye(rows)[:, [rng.integers(rows)]] * np.exp(-(times_s % period_s) / 0.1),
        "mains": lambda: rng.uniform(30, 150, (rows, 1)) * np.sin(2 * np.pi * rng.choice((50, 60)) * times_s),
        "gain": lambda: 3 * signal.detrend(recording.read(first, first + len(times_s))),
        "alpha": lambda: (
            60 * _field(recording, (0, -0.7), 0.45) * noise(_gaussian(hz, rng.uniform(8, 12), 0.3), 1)
        ),
        "slow sleep": lambda: 50 * noise((hz > 0.4) / (1 + (hz / 1.5) ** 2) ** 0.75),
    }
    return _added(recording, onset_s, makers[kind](), fade=kind != "pops")


def _added(recording: Recording, onset_s: float, extra: Samples, fade: bool = True) -> Recording:
    samples, first, count = recording.read(), round(onset_s * recording.rate_hz), extra.shape[1]
    envelope = signal.windows.tukey(count, fade * recording.rate_hz / count)
    samples[:, first : first + count] += extra * envelope
    return Recording.of(samples, recording.rate_hz, recording.channels)


def _places(recording: Recording) -> Samples:
    return np.array([position(name) or (np.nan, np.nan) for name in recording.channels])


def _field(recording: Recording, centre: tuple[float, float], width: float) -> Samples:
    distances = np.linalg.norm(_places(recording) - centre, axis=1, keepdims=True)
    return np.nan_to_num(_gaussian(distances, 0, width))


def _gaussian(values: NDArray, centre: float, width: float) -> Samples:
    return np.exp(-0.5 * np.square((values - centre) / width))


def _noise(rng: Generator, rows: int, length: int, gain: NDArray) -> Samples:
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((rows, length))) * gain, length)
    return noise / noise.std(axis=1, keepdims=True)
