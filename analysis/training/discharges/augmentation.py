"""Augmentation: a stretch of real EEG with another montage, speed or recorder, and simulated waves added."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from analysis.detection.blocks import SD_PER_MEDIAN
from analysis.detection.discharges import head
from analysis.preprocessing import montage
from analysis.preprocessing.electrodes import electrodes_of
from analysis.recording import Recording
from analysis.synthetic.injection import with_spikes, with_two_foci
from analysis.training.discharges import simulated_transients as simulated
from analysis.training.discharges.simulated_transients import (
    FORMS,
    TIMES_S,
    Focus,
    Scalp,
    SimulatedWave,
    log_uniform,
)

# How the discharges of a stretch follow each other, and the share of stretches of each kind.
KINDS = {"isolated": 0.26, "foci": 0.12, "bursts": 0.07, "periodic": 0.15, "geometric": 0.29, "none": 0.11}
# The share of each of FORMS.
_FORM_SHARES = (0.3, 0.25, 0.25, 0.2, 0.0)
_FIELDLESS_FORM_SHARES = (0.45, 0.08, 0.25, 0.22, 0.0)  # without a field, sleep has sharp waves too
_PERIODIC_FORM_SHARES = (0.1, 0.3, 0.05, 0.25, 0.3)


@dataclass(frozen=True)
class DischargeLabel:
    """Where the sharp part of a simulated discharge lies."""

    first_s: float
    last_s: float
    sites: NDArray[np.bool_]  # where it is large


@dataclass(frozen=True)
class AugmentedEeg:
    recording: Recording
    kind: str
    labels: list[DischargeLabel]


class WaveMixer:
    """A copy of a recording's samples, to which waves are added at sizes in SDs of the background."""

    def __init__(self, recording: Recording, rng: Generator) -> None:
        self.samples, self.rate_hz, self.rng = recording.read(), recording.rate_hz, rng
        self.duration_s, self.channels = recording.duration_s, recording.channels
        self.scalp, self.head = Scalp(recording.channels, rng), head.of(recording.channels)
        self.labels: list[DischargeLabel] = []
        band = signal.butter(2, 1, "high", fs=self.rate_hz, output="sos")
        waves = signal.sosfiltfilt(band, np.nan_to_num(self.samples[:, : round(60 * self.rate_hz)]))
        self.sd_uv = SD_PER_MEDIAN * np.median(np.abs(self._at_sites(waves[:, ::4])), axis=1) + 0.5

    def _at_sites(self, channels: NDArray) -> NDArray:
        sites = self.head.from_channels @ channels
        sites[: self.head.placed] -= sites[: self.head.placed].sum(axis=0) / max(self.head.placed, 1)
        return sites

    def add(self, wave: SimulatedWave, at_s: float, size_uv: float, stretch: float = 1.0) -> None:
        first, stop = (round((at_s + stretch * end_s) * self.rate_hz) for end_s in TIMES_S[[0, -1]])
        columns = np.arange(max(first, 0), min(stop, self.samples.shape[1]))
        self.samples[:, columns] += size_uv * wave.at((columns / self.rate_hz - at_s) / stretch)

    def sizes(self, wave: SimulatedWave) -> NDArray:
        """The wave's height at each site, over its sharp part."""
        return np.abs(self._at_sites(wave.at(np.arange(wave.peaks_s[0], wave.peaks_s[1] + 0.01, 0.004)))).max(
            axis=1
        )

    def add_discharge(self, wave: SimulatedWave, at_s: float, size_sd: float, variation: float = 0.0) -> None:
        """Add and label a discharge. `size_sd` is its height where it is largest.

        `variation` is the SD of a random change in its log size, which also varies its length and its field.
        """
        rng, sizes = self.rng, self.sizes(wave)
        stretch, scale = np.exp(rng.normal(0, (variation / 2, variation)))
        if not 0.3 < at_s < self.duration_s - 0.5:
            return
        varied = wave.fields * np.exp(rng.normal(0, 1.5 * variation, wave.fields.shape[1]))
        # With no field to go by, only a larger wave counts as a discharge.
        size_sd, least_uv = (size_sd, 25) if self.head.placed else (size_sd + 3, 60)
        size_uv = max(size_sd * self.sd_uv[sizes.argmax()], least_uv) * scale / sizes.max()
        self.add(replace(wave, fields=varied), at_s, size_uv, stretch)
        first_s, last_s = (at_s + stretch * peak_s for peak_s in wave.peaks_s)
        self.labels.append(DischargeLabel(first_s, last_s, sizes >= 0.35 * sizes.max()))

    def times_s(self, interval_s: Callable[[], float]) -> Iterator[float]:
        """Times throughout the recording, with a new `interval_s()` after each."""
        at_s = self.rng.random() * interval_s()
        while at_s < self.duration_s:
            yield at_s
            at_s += interval_s()

    def recording(self) -> Recording:
        return Recording.of(self.samples, self.rate_hz, self.channels)


def augment(background: Recording, rng: Generator) -> AugmentedEeg:
    """The background, varied at random and given discharges of one of KINDS."""
    kind = str(rng.choice(list(KINDS), p=list(KINDS.values())))
    if kind == "geometric" and len(background.channels) > 1:
        return _geometric(background, rng)
    kind = "none" if kind == "geometric" else kind
    slowed = rng.random() < (0.8 if kind == "periodic" else 0.4)
    mixer = WaveMixer(
        _slowed(_random_montage(background, rng), rng.uniform(1.2, 2.4) if slowed else 1.0, rng), rng
    )
    if slowed and rng.random() < 0.7:
        _add_slow_waves(mixer)
        mixer = WaveMixer(mixer.recording(), rng)
    if kind != "periodic" and rng.random() < (0.7 if slowed else 0.05):
        _add_sleep(mixer)
    _add_artefacts(mixer, 0.5 if kind == "none" else 0.08)
    if kind != "none":
        {"isolated": _add_isolated, "foci": _add_foci, "bursts": _add_bursts, "periodic": _add_periodic}[
            kind
        ](mixer)
    return AugmentedEeg(_through_another_recorder(mixer, rng), kind, mixer.labels)


def _geometric(background: Recording, rng: Generator) -> AugmentedEeg:
    """Spikes of plain shapes on a few electrodes, so that the model does not rely on dipolar fields alone.

    They come from the simulator that evaluation uses too, but from seeds that evaluation never takes.
    """
    simulate = with_spikes if rng.random() < 0.7 else with_two_foci
    recording, spikes = simulate(background, int(rng.integers(1 << 16, 1 << 30)), rng.uniform(4.5, 7))
    if rng.random() < 0.1:
        recording = Recording.of(recording.read(), recording.rate_hz)
    everywhere = np.ones(len(head.of(recording.channels).sites), bool)
    labels = [
        DischargeLabel(s.onset_s + 0.25 * s.width_s, s.onset_s + 0.7 * s.width_s, everywhere) for s in spikes
    ]
    return AugmentedEeg(recording, "geometric", labels)


def _random_montage(recording: Recording, rng: Generator) -> Recording:
    """The recording as it is, bipolar, or with fewer channels, down to one."""
    choice = rng.random()
    referential = len(recording.channels) > 15 and all(len(electrodes_of(c)) == 1 for c in recording.channels)
    if referential and (choice < 0.15 or choice > 0.93):
        recording = montage.double_banana(recording)
    if choice > 0.75:
        count = int(rng.choice((1, 1, 1, 2, 4, 8, 12)))
        recording = recording.without(rng.permutation(recording.channels)[count:].tolist())
    if recording.channels == ("Pz-Oz",) and choice < 0.6:  # it may stand for any single channel
        return replace(recording, channels=(str(rng.choice(("C3", "C4", "Cz", "F3", "T7", "O1", "Fpz-Cz"))),))
    return recording


def _slowed(recording: Recording, slowing: float, rng: Generator) -> Recording:
    """The recording `slowing` times slower, which turns alpha into theta, as in sleep or encephalopathy."""
    rate_hz = recording.rate_hz / slowing
    if slowing == 1 and rate_hz <= 256:
        return recording
    ratio = Fraction(rng.choice((128, 200)) / rate_hz).limit_denominator(8)
    samples = np.nan_to_num(recording.read(0, round(recording.n_samples / slowing)))
    samples = signal.resample_poly(
        samples - samples.mean(axis=1, keepdims=True), *ratio.as_integer_ratio(), axis=1
    )
    samples += rng.normal(0, log_uniform(rng, 0.15, 2), samples.shape)
    return Recording.of(samples, round(rate_hz * ratio), recording.channels)


def _add_slow_waves(mixer: WaveMixer) -> None:
    """Theta and delta from many sources, which wax and wane."""
    rng, count = mixer.rng, mixer.samples.shape[1]
    hz, corner_hz = np.fft.rfftfreq(count, 1 / mixer.rate_hz), log_uniform(rng, 1, 5)
    gain = hz / (hz + 0.5) / (1 + (hz / corner_hz) ** 2) ** rng.uniform(0.7, 1.3)
    courses, envelopes = (
        np.fft.irfft(np.fft.rfft(rng.standard_normal((12, count))) * g, count) for g in (gain, hz < 0.5)
    )
    courses *= np.exp(rng.uniform(0, 0.4) * envelopes / envelopes.std())
    fields = np.column_stack([mixer.scalp.patch(mixer.scalp.anywhere(), 0.6, 0.4, 0.25) for _ in courses])
    waves = fields @ courses
    mixer.samples += waves / waves.std() * np.median(mixer.sd_uv) * log_uniform(rng, 0.5, 4)


def _add_sleep(mixer: WaveMixer) -> None:
    rng, sd_uv = mixer.rng, np.median(mixer.sd_uv)
    for make_wave, interval_s, sizes_sd in (
        (simulated.vertex_wave, 5, (3.5, 12)),
        (simulated.k_complex, 18, (4, 14)),
        (simulated.spindle, 6, (1.5, 6)),
        (simulated.occipital_transient, rng.choice((4, 30)), (2, 7)),
    ):
        for at_s in rng.uniform(0, mixer.duration_s, rng.poisson(mixer.duration_s / interval_s)):
            wave = make_wave(mixer.scalp)
            if not mixer.head.placed:  # a sleep study's few channels show these, with either sign
                wave = replace(wave, fields=wave.fields / np.abs(wave.fields).max() * rng.choice((-1, 1)))
            mixer.add(wave, at_s, sd_uv * log_uniform(rng, *sizes_sd))


def _add_artefacts(mixer: WaveMixer, chance: float) -> None:
    rng = mixer.rng
    if rng.random() < chance:
        beat, period_s = simulated.heartbeat(mixer.scalp), rng.uniform(0.45, 1.2)
        size_uv = np.median(mixer.sd_uv) * log_uniform(rng, 1.5, 14) / mixer.sizes(beat).max()
        for at_s in mixer.times_s(lambda: period_s * rng.normal(1, 0.04)):
            mixer.add(beat, at_s, size_uv * rng.normal(1, 0.1))
    if rng.random() < 1.5 * chance:
        blink, period_s = simulated.blink(mixer.scalp), log_uniform(rng, 0.2, 2.5)
        size_uv, jitter = log_uniform(rng, 60, 300), rng.uniform(0.03, 0.5)
        for at_s in mixer.times_s(lambda: period_s * rng.lognormal(0, jitter)):
            mixer.add(blink, at_s, size_uv * rng.lognormal(0, 0.2), rng.lognormal(0, 0.1))
    if rng.random() < chance:
        size_uv = log_uniform(rng, 25, 130)
        for at_s in mixer.times_s(lambda: 0.3 + rng.exponential(2.5)):
            mixer.add(simulated.saccade(mixer.scalp), at_s, size_uv * rng.lognormal(0, 0.3))
    if rng.random() < chance and mixer.head.placed:  # without a field, a jolt is a spike
        for at_s in mixer.times_s(lambda: rng.uniform(2, 10)):
            mixer.add(simulated.jolt(mixer.scalp), at_s, log_uniform(rng, 50, 400))


def _random_focus(mixer: WaveMixer, shares: tuple[float, ...], generalised: float) -> Focus:
    rng = mixer.rng
    form = str(rng.choice(FORMS, p=shares if mixer.head.placed else _FIELDLESS_FORM_SHARES))
    broad = rng.random() < (0.85 if form == "triphasic wave" else generalised)
    return Focus.anywhere(mixer.scalp, form, broad, rng.random() < 0.6)


def _recurring(mixer: WaveMixer, focus: Focus, size_sd: float) -> Callable[[float], None]:
    """A function that adds a discharge of the focus at a given time.

    Each discharge is the focus's typical one, mixed with another of its kind.
    """
    rng, most = mixer.rng, mixer.rng.uniform(0, 0.7)
    typical, *others = (simulated.discharge(mixer.scalp, focus) for _ in range(5))

    def add(at_s: float) -> None:
        wave = typical.mixed(others[rng.integers(len(others))], rng.uniform(0, most))
        mixer.add_discharge(wave, at_s, size_sd, 0.1 + most / 4)

    return add


def _add_isolated(mixer: WaveMixer) -> None:
    rng = mixer.rng
    for at_s in mixer.times_s(lambda: rng.uniform(4, 10)):
        size_sd = log_uniform(rng, 4, 12 if rng.random() < 0.85 else 40)
        wave = simulated.discharge(mixer.scalp, _random_focus(mixer, _FORM_SHARES, 0.2))
        mixer.add_discharge(wave, at_s, size_sd)


def _add_foci(mixer: WaveMixer) -> None:
    rng, mean_s = mixer.rng, log_uniform(mixer.rng, 0.8, 8)
    foci = [
        _recurring(mixer, _random_focus(mixer, _FORM_SHARES, 0.1), log_uniform(rng, 4.5, 14))
        for _ in range(rng.integers(1, 3))
    ]
    for at_s in mixer.times_s(lambda: 0.3 + rng.exponential(mean_s)):
        foci[rng.integers(len(foci))](at_s)


def _add_bursts(mixer: WaveMixer) -> None:
    """Spike-wave and polyspike-wave at 2–5 Hz."""
    rng = mixer.rng
    for at_s in mixer.times_s(lambda: rng.uniform(7, 14)):
        form = str(rng.choice(("spike", "polyspike", "polyphasic spike")))
        focus = Focus.anywhere(mixer.scalp, form, rng.random() < 0.7, True)
        add, period_s = _recurring(mixer, focus, log_uniform(rng, 5, 35)), rng.uniform(0.2, 0.5)
        for cycle in range(rng.integers(2, 7)):
            add(at_s + period_s * (cycle + rng.normal(0, 0.05)))


def _add_periodic(mixer: WaveMixer) -> None:
    rng = mixer.rng
    for start_s in np.arange(0, mixer.duration_s, 20):
        add = _recurring(mixer, _random_focus(mixer, _PERIODIC_FORM_SHARES, 0.3), log_uniform(rng, 3.5, 12))
        period_s, jitter, at_s = log_uniform(rng, 0.45, 2.5), rng.uniform(0.04, 0.4), float(start_s)
        while at_s < start_s + 19.5:
            add(at_s)
            at_s += max(period_s * rng.lognormal(0, jitter), 0.35)


def _through_another_recorder(mixer: WaveMixer, rng: Generator) -> Recording:
    """The samples with another gain, other filters and another rate, and perhaps without names."""
    samples, rate_hz = mixer.samples * log_uniform(rng, 0.6, 2.2), mixer.rate_hz
    for chance, kind, corners_hz in ((0.4, "low", (22, 45)), (0.25, "high", (0.5, 1.6))):
        if rng.random() < chance:
            sections = signal.butter(
                2 if kind == "low" else 1, rng.uniform(*corners_hz), kind, fs=rate_hz, output="sos"
            )
            samples = signal.sosfilt(sections, np.nan_to_num(samples - samples[:, :1]))
    if rate_hz >= 200 and rng.random() < 0.2:
        samples, rate_hz = signal.resample_poly(samples - samples[:, :1], 1, 2, axis=1), rate_hz / 2
    if rng.random() < 0.12:
        mixer.labels[:] = [replace(label, sites=np.ones(len(samples), bool)) for label in mixer.labels]
        return Recording.of(samples, rate_hz)
    return Recording.of(samples, rate_hz, mixer.channels)
