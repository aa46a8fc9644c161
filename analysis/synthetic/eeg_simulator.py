"""A synthetic 19-channel EEG with a focal seizure, spikes and blinks, for demos and tests."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from analysis.errors import InputError
from analysis.preprocessing.electrodes import position
from analysis.recording import Annotation, Recording, Samples

CHANNELS = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
_POSITIONS = np.array([position(name) for name in CHANNELS])
_SEIZURE_S = 36.0
_SHORTEST_S = 90.0


def simulate_eeg(duration_s: float = 180.0, rate_hz: float = 256.0, seed: int = 0) -> Recording:
    """Simulate a 19-channel scalp EEG with left temporal spikes and one left temporal seizure.

    The background has posterior alpha and blinks. The seizure starts halfway through and lasts 36 s.

    Parameters
    ----------
    duration_s : float, default 180.0
        The length in seconds, at least 90.
    rate_hz : float, default 256.0
        The sampling rate in Hz, at least 100.
    seed : int, default 0
        The seed of the background, and of the times and sizes of spikes and blinks.

    Returns
    -------
    Recording
        The simulation, marked as synthetic. Its annotations say where the seizure and each spike are.

    Raises
    ------
    InputError
        If the length or the rate is too low.

    Examples
    --------
    >>> recording = ictoscope.simulate_eeg(duration_s=120)
    >>> recording.channels[:3], recording.duration_s
    (('Fp1', 'Fp2', 'F7'), 120.0)
    """
    if duration_s < _SHORTEST_S or rate_hz < 100:
        raise InputError(f"The simulated EEG needs at least {_SHORTEST_S:g} s and 100 Hz. Raise them.")
    rng = np.random.default_rng(seed)
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    samples = _background(rng, len(times_s), rate_hz)

    def add(start_s: float, field: Samples, wave_uv: Samples) -> None:
        start = round(start_s * rate_hz)
        samples[:, start : start + len(wave_uv)] += np.outer(field, wave_uv)

    onset_s = float(round(0.5 * duration_s))
    annotations = [Annotation(onset_s, _SEIZURE_S, "seizure (synthetic)")]
    for field, wave in _seizure(rng, times_s[: round(_SEIZURE_S * rate_hz)], rate_hz):
        add(onset_s, field, wave)

    second = times_s[: round(rate_hz)]
    slots_s = np.arange(3.0, duration_s - 5, 6.0)
    for i, slot_s in enumerate(slots_s[(slots_s < onset_s - 6) | (slots_s > onset_s + _SEIZURE_S + 4)]):
        start_s = slot_s + rng.uniform(0, 3)
        if i % 3 == 1:
            wave = -rng.uniform(130, 170) * _gaussian(second, 0.2, 0.014) - 55 * _gaussian(second, 0.38, 0.07)
            add(start_s, _field((-0.8, 0.15), 0.36), wave + 35 * _gaussian(second, 0.245, 0.022))
            annotations.append(Annotation(round(start_s + 0.17, 2), 0.06, "spike (synthetic)"))
        else:
            add(start_s, _field((0, 1.0), 0.45), rng.uniform(160, 240) * _gaussian(second, 0.4, 0.075))

    return replace(
        Recording.of(samples, rate_hz, CHANNELS),
        name="Synthetic EEG",
        annotations=tuple(sorted(annotations, key=lambda annotation: annotation.onset_s)),
        synthetic=True,
    )


def _field(centre: tuple[float, float], width: float) -> Samples:
    """The weight of a generator at each electrode: a Gaussian around its place on the head."""
    return np.exp(-np.square(_POSITIONS - centre).sum(axis=1) / (2 * width**2))


def _gaussian(times_s: Samples, centre_s: float, width_s: float) -> Samples:
    return np.exp(-0.5 * np.square((times_s - centre_s) / width_s))


def _noise(rng: Generator, rows: int, length: int, gain: Samples) -> Samples:
    """Rows of Gaussian noise with unit variance, whose amplitude spectrum is `gain`."""
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((rows, length))) * gain, length)
    return noise / noise.std(axis=1, keepdims=True)


def _background(rng: Generator, length: int, rate_hz: float) -> Samples:
    hz = np.fft.rfftfreq(length, 1 / rate_hz).astype(np.float64)
    pink = hz / (0.5 + hz) / (1 + hz) ** 0.75 / np.sqrt(1 + (hz / 30) ** 4)
    spread = np.array([_field(tuple(place), 0.3) for place in _POSITIONS])
    spread /= np.linalg.norm(spread, axis=1, keepdims=True)
    alpha_fields = np.array([_field((x, -0.7), 0.42) for x in (-0.3, 0.3)]).T
    return (
        12 * spread @ _noise(rng, len(CHANNELS), length, pink)
        + 11 * alpha_fields @ _noise(rng, 2, length, _gaussian(hz, 10.0, 0.55))
        + 0.8 * rng.standard_normal((len(CHANNELS), length))
    )


def _seizure(rng: Generator, times_s: Samples, rate_hz: float) -> list[tuple[Samples, Samples]]:
    """The field and the wave of the focus and of each region that it reaches: a rhythm that slows."""
    wander = np.convolve(rng.standard_normal(len(times_s)), np.hanning(round(rate_hz)), "same")
    wander /= wander.std()
    phase = 2 * np.pi * np.cumsum(np.interp(times_s, (0, _SEIZURE_S), (7.0, 3.0)) + 0.12 * wander) / rate_hz
    waves = []
    for centre, delay_s, peak_uv in (((-0.8, 0.05), 0, 95), ((-0.4, 0.5), 7, 55), ((-0.45, -0.45), 12, 45)):
        lagged = phase - 0.1 * delay_s
        shape = -np.cos(lagged) - 0.4 * np.cos(2 * lagged - 0.4) - 0.18 * np.cos(3 * lagged - 0.8)
        envelope = np.interp(
            times_s, (delay_s, delay_s + 1.5, delay_s + 10, _SEIZURE_S - 2, _SEIZURE_S), (0, 0.5, 1, 1, 0)
        )
        waves.append((_field(centre, 0.3), peak_uv * envelope * (1 + 0.1 * wander[::-1]) * shape))
    return waves
