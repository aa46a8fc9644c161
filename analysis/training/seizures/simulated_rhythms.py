"""The simulator for training the seizure model: seizures, and the rhythms and artefacts that resemble them.

The public data hold few absences, no occipital seizure, and little of what a routine EEG provokes.
Every shape, place, frequency and size is drawn from a wide range, so that the model generalises.
`synthetic.injection` simulates seizures for evaluation. The two must share no code, or that test would only
repeat the training.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from analysis.preprocessing.electrodes import electrodes_of, position
from analysis.recording import Samples

Place = tuple[float, float]


class RhythmSimulator:
    """Each public method gives channels × samples in any unit, for the caller to scale."""

    def __init__(self, rng: Generator, channels: Sequence[str], duration_s: float, rate_hz: float) -> None:
        self.rng, self.duration_s, self.rate_hz = rng, duration_s, rate_hz
        self.times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
        self._channel_places = [[position(name) for name in electrodes_of(channel)] for channel in channels]

    def focal_seizure(self, steady: bool = False) -> Samples:
        """A rhythm at 1.8–22 Hz that changes its frequency, or a steady one under 7 Hz. It may spread."""
        rng = self.rng
        slow = steady or rng.random() < 0.65
        first_hz = self._log_uniform(2.3, 7 if steady else 8) if slow else self._log_uniform(8, 22)
        octaves = rng.uniform(0.015, 0.05) * min(self.duration_s, 35) * rng.choice((-1, -1, -1, 0.6))
        hz = np.clip(first_hz * 2 ** (octaves * (not steady) * self.times_s / self.duration_s), 1.7, 24)
        phase = self._phase(hz, 0.05 * rng.random() ** 2)
        # A steady rhythm over the back of the head could be photic driving.
        angle = rng.uniform(-1.9, 1.9) if steady else rng.uniform(-np.pi, np.pi)
        focus = rng.uniform(0.4, 0.85) * np.array([np.sin(angle), np.cos(angle)])
        spiky = first_hz < 5 and rng.random() < 0.35
        shape = self._spike_wave(first_hz) if spiky else self._harmonics(rng.uniform(0.1, 0.6))
        out = self._field(tuple(focus), rng.uniform(0.25, 0.5)) * shape(phase)
        for _ in range(rng.integers(3)):
            joining = np.clip((self.times_s - rng.uniform(0, 0.5) * self.duration_s) / 3, 0, 1)
            field = self._field(tuple(focus + rng.normal(0, 0.35, 2)), rng.uniform(0.25, 0.5))
            out += rng.uniform(0.3, 0.9) * field * joining * shape(phase - rng.uniform(0, 1.5))
        return out * self._modulation(0.25 * rng.random() ** 2) * self._ramps(rng.uniform(0.2, 3))

    def subtle_seizure(self) -> Samples:
        """Irregular theta or delta on one side, which slows. Many temporal lobe seizures show no more."""
        rng = self.rng
        hz = self._log_uniform(3.5, 8.5) * 2 ** (-rng.uniform(0.2, 1.1) * self.times_s / self.duration_s)
        phase, shape = self._phase(hz, rng.uniform(0.05, 0.2)), self._harmonics(rng.uniform(0, 0.4))
        angle = rng.choice((-1, 1)) * rng.uniform(0.7, 2.3)
        focus, out = rng.uniform(0.6, 0.95) * np.array([np.sin(angle), np.cos(angle)]), np.zeros(1)
        for size in (1, 0.6, 0.4):
            field = self._field(tuple(focus + rng.normal(0, 0.15, 2)), rng.uniform(0.25, 0.5))
            out = out + size * field * shape(phase + 1.5 * self._slow_noise(1.5)) * self._modulation(0.3)
        return out * self._ramps(rng.uniform(1, 4))

    def absence(self) -> Samples:
        """Generalised spike-wave near 3 Hz, largest frontally, which starts at once and slows a little."""
        rng = self.rng
        first_hz = rng.uniform(2.7, 4.5)
        slowing = rng.uniform(0, 0.3) * (1 - np.exp(-self.times_s / rng.uniform(0.7, 5)))
        phase = self._phase(first_hz * (1 - slowing), rng.uniform(0.005, 0.1))
        y, width = rng.uniform(0.1, 0.55), rng.uniform(0.35, 0.6)
        front, back = self._spike_wave(first_hz), self._spike_wave(first_hz)
        out = self._both_sides((0.3, y), width, lambda: front(phase + 0.15 * self._slow_noise(2)))
        out += self._both_sides(
            (0.5, -0.4), 0.45, lambda: rng.uniform(0, 0.8) * back(phase + 0.3 * self._slow_noise(2))
        )
        out /= out.std() + 1e-6
        if rng.random() < 0.5:  # the face may twitch, or the jaw set
            late = self.times_s > rng.uniform(0, 0.8) * self.duration_s
            out += rng.uniform(0, 0.8) * self._muscle() * late
        if rng.random() < 0.5:
            slow = self.movement()
            out += rng.uniform(0, 0.6) * slow / (slow.std() + 1e-6)
        return out * self._modulation(rng.uniform(0, 0.25)) * self._ramps(rng.uniform(0.03, 0.3))

    def hyperventilation(self) -> Samples:
        """Smooth waves at 1.5–5 Hz on both sides, which build up and come in runs."""
        rng = self.rng
        hz, y = rng.uniform(1.8, 4.3), rng.choice((0.6, 0.5, 0.3, -0.5))
        if rng.random() < 0.7:
            make = lambda: self._band_noise(hz, rng.uniform(0.25, 1.0))  # noqa: E731
        else:
            slowing = hz * (1 - rng.uniform(0, 0.25) * self.times_s / self.duration_s)
            make = lambda: np.sin(self._phase(slowing, rng.uniform(0.05, 0.2))) * self._modulation(0.4)  # noqa: E731
        shared, own = make(), rng.uniform(0, 0.7)
        out = self._both_sides((0.3, y), rng.uniform(0.35, 0.8), lambda: shared + own * make())
        return out * np.clip(self.times_s / rng.uniform(0.1, 0.9) / self.duration_s, 0, 1) * self._ramps(3)

    def photic_driving(self) -> Samples:
        """A response at the back of the head to each flash of a train, which keeps perfect time."""
        rng = self.rng
        hz = rng.choice((1, 2, 3, 3, 4, 4, 5, 6, 6, 8, 9, 10, 12, 14, 15, 16, 18, 20)) * rng.uniform(
            0.95, 1.05
        )
        wave = self._harmonics(rng.uniform(0, 0.9))(2 * np.pi * hz * self.times_s)
        wave *= self._modulation(rng.uniform(0, 0.25)) * self._ramps(rng.uniform(0.05, 1))
        return self._both_sides((0.25, -0.8), rng.uniform(0.25, 0.6), lambda: wave)

    def alpha(self) -> Samples:
        """The posterior rhythm, as slow as a young child's, or the mu rhythm."""
        rng = self.rng
        hz, width_hz = rng.uniform(7, 12.5), rng.uniform(0.15, 0.8)
        centre = (0.3, -0.7) if rng.random() < 0.8 else (0.45, 0.0)
        shared, arched = self._band_noise(hz, width_hz), rng.uniform(0, 0.2)
        out = self._both_sides(
            centre, rng.uniform(0.3, 0.55), lambda: shared + self._band_noise(hz, width_hz) / 2
        )
        return (out + arched * out**2 / (out.std(axis=1, keepdims=True) + 1e-6)) * self._ramps(0.5)

    def drowsiness(self) -> Samples:
        """The smooth, synchronous theta of a child who falls asleep or is roused."""
        hz, width_hz = self.rng.uniform(3, 6.5), self.rng.uniform(0.3, 0.9)
        shared = self._band_noise(hz, width_hz)
        centre = (0.25, self.rng.uniform(-0.3, 0.4))
        return self._both_sides(
            centre, 0.5, lambda: shared + self._band_noise(hz, width_hz) / 2
        ) * self._ramps(1)

    def sleep(self) -> Samples:
        """Irregular slow waves everywhere, with spindles."""
        rng = self.rng
        top_hz, spindle_hz = rng.uniform(0.8, 2.5), rng.uniform(11, 15)
        out = self._many_sources(lambda: self._shaped_noise(lambda hz: (hz > 0.4) / (1 + (hz / top_hz) ** 2)))
        spindles = self._band_noise(spindle_hz, 0.3) * np.maximum(self._slow_noise(0.3), 0)
        out /= out.std() + 1e-6
        return (out + rng.uniform(0, 1.5) * self._field((0, 0.1), 0.5) * spindles) * self._ramps(3)

    def blinking(self) -> Samples:
        hz = self._log_uniform(0.8, 5)
        phase = self._phase(hz, self.rng.uniform(0.01, 0.25))
        sigma_s = min(self.rng.uniform(0.04, 0.1), 0.2 / hz)
        opening = self._pulses(phase - 3 * np.pi * hz * sigma_s, hz, 1.5 * sigma_s)  # slower than the closing
        wave = self._pulses(phase, hz, sigma_s) + self.rng.uniform(0, 0.7) * opening
        return self._field((0, 1), self.rng.uniform(0.3, 0.5)) * wave * self._modulation(0.2)

    def chewing(self) -> Samples:
        """Bursts of muscle over the temples, on a slow wave from the tongue."""
        rng = self.rng
        hz = rng.uniform(0.8, 3.3)
        phase = self._phase(hz, rng.uniform(0, 0.15))
        bursts, tongue = (1 + np.sin(phase)) ** rng.uniform(0, 3), rng.uniform(0, 1)
        muscle = self._muscle() * bursts
        return muscle / (muscle.std() + 1e-6) + self._both_sides(
            (0.8, 0.3), 0.4, lambda: tongue * np.cos(phase)
        )

    def movement(self) -> Samples:
        top_hz = self.rng.uniform(0.7, 4)
        out = self._many_sources(
            lambda: self._shaped_noise(lambda hz: (hz > 0.2) / (1 + (hz / top_hz) ** 3)), 0.2
        )
        return out * self._modulation(self.rng.uniform(0, 1)) * self._ramps(0.5)

    def swaying(self) -> Samples:
        """Cables that swing for a few seconds, with another waveform at each electrode."""
        phase = self._phase(self._log_uniform(1.5, 7), self.rng.uniform(0.02, 0.2))
        share = self.rng.uniform(0, 0.6)
        out = self._per_electrode(lambda: self._harmonics(share)(phase) * self._modulation(0.3))
        return out * self._modulation(0.3) * self._ramps(0.3)

    def jolts(self) -> Samples:
        """Ragged bursts at many electrodes, as when a headset is adjusted."""
        top_hz, slope = self._log_uniform(1, 10), self.rng.uniform(1, 2)
        out = self._per_electrode(
            lambda: (
                self._shaped_noise(lambda hz: (hz > 0.3) / (1 + (hz / top_hz) ** slope))
                * self._modulation(0.6)
            )
        )
        return out * np.exp(self.rng.uniform(0.2, 1) * self._slow_noise(self._log_uniform(0.5, 3)))

    def hiss(self) -> Samples:
        slope = self.rng.uniform(0, 0.8)
        return self._many_sources(
            lambda: self._shaped_noise(lambda hz: (1 + hz) ** -slope), 0.2
        ) * self._ramps(0.3)

    def loose_electrode(self) -> Samples:
        """Pops, noise or a steady tremor, at one electrode or two."""
        rng = self.rng
        hz = self._log_uniform(0.8, 5)
        phase = self._phase(hz, rng.uniform(0, 0.4))
        pops = np.exp(-(phase % (2 * np.pi)) / (2 * np.pi * hz) / self._log_uniform(0.03, 0.3))
        tremor = self._harmonics(rng.uniform(0, 0.5))(
            self._phase(self._log_uniform(1.5, 8), rng.uniform(0, 0.08))
        )
        wave = (pops - pops.mean(), self._slow_noise(2 * hz) * self._modulation(0.5), tremor)[
            rng.choice((0, 0, 0, 1, 1, 2))
        ]
        return self._per_electrode(
            lambda: wave, 1 if wave is tremor or len(self._channel_places) < 6 else rng.choice((1, 1, 2))
        )

    def heartbeat(self) -> Samples:
        hz = self.rng.uniform(0.9, 2.3)
        phase = self._phase(hz, 0.02)
        wave = self._pulses(phase, hz, 0.012) + self.rng.uniform(-0.3, 0.3) * self._pulses(
            phase - 2, hz, 0.05
        )
        return self._field((self.rng.choice((-1, 1)), -0.4), 0.7) * wave

    def periodic_discharges(self) -> Samples:
        """Sharp waves at under 1.6 Hz that do not evolve. They belong to the discharge detector."""
        hz = self.rng.uniform(0.4, 1.6)
        phase = self._phase(hz, self.rng.uniform(0.03, 0.25))
        wave = self._pulses(phase, hz, self._log_uniform(0.012, 0.06))
        wave += self.rng.uniform(-0.6, 0.6) * self._pulses(phase - 2 * np.pi * hz * 0.2, hz, 0.08)
        return self._field(tuple(self.rng.uniform(-0.7, 0.7, 2)), self.rng.uniform(0.25, 0.6)) * wave

    def resting(self) -> Samples:
        """A plain background: coloured noise with a smooth field, and posterior alpha."""
        slope = self.rng.uniform(0.5, 1.1)
        out = self._many_sources(lambda: self._shaped_noise(lambda hz: (hz > 0.4) / (1 + hz) ** slope))
        alpha = self.alpha()
        return out / out.std() + self.rng.uniform(0, 1) * alpha / (alpha.std() + 1e-6)

    def _log_uniform(self, low: float, high: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def _field(self, centre: Place, width: float) -> Samples:
        """A column of each channel's gain for a source that fades as a Gaussian over the scalp."""

        def gain(ends: list[Place | None]) -> float:
            if not ends:
                return self.rng.uniform(0.3, 1)
            sizes = np.exp(-np.square(np.subtract(np.array(ends), centre)).sum(axis=1) / (2 * width**2))
            return sizes[0] - sizes[1:].sum()

        return np.array([[gain(ends)] for ends in self._channel_places])

    def _both_sides(self, centre: Place, width: float, wave: Callable[[], Samples]) -> Samples:
        left, right = (self._field((x, centre[1]), width) * wave() for x in (-centre[0], centre[0]))
        return left + self._log_uniform(0.7, 1.4) * right

    def _many_sources(self, wave: Callable[[], Samples], width: float = 0.35) -> Samples:
        """The sum of up to 16 sources at random places, each with a new `wave`."""
        centres = self.rng.uniform(-0.85, 0.85, (min(len(self._channel_places) + 3, 16), 2))
        fields = np.hstack([self._field(tuple(centre), width) for centre in centres])
        return fields @ np.array([wave() for _ in centres])

    def _muscle(self) -> Samples:
        low_hz = self.rng.uniform(10, 25)
        out = self._many_sources(lambda: self._shaped_noise(lambda hz: 1 - 1 / (1 + (hz / low_hz) ** 4)), 0.2)
        return out / (out.std() + 1e-6)

    def _per_electrode(self, wave: Callable[[], Samples], count: int = 24) -> Samples:
        """A wave of its own size at each of some electrodes, which the neighbours do not share."""
        ends = list(dict.fromkeys(place for pair in self._channel_places for place in pair if place)) or [
            (0.0, 0.0)
        ]
        chosen = [ends[i] for i in self.rng.permutation(len(ends))[:count]]
        fields = np.hstack([self._field(end, 0.03) * self.rng.lognormal(0, 0.8) for end in chosen])
        return fields @ np.array([wave() for _ in chosen])

    def _shaped_noise(self, gain: Callable[[NDArray], NDArray]) -> Samples:
        """Gaussian noise with an SD of 1, whose spectrum follows `gain` of the frequency in Hz."""
        count = len(self.times_s)
        spectrum = np.fft.rfft(self.rng.standard_normal(count))
        noise = np.fft.irfft(spectrum * gain(np.fft.rfftfreq(count, 1 / self.rate_hz)), count)
        return noise / (noise.std() + 1e-12)

    def _band_noise(self, centre_hz: float, width_hz: float) -> Samples:
        return self._shaped_noise(lambda hz: np.exp(-0.5 * np.square((hz - centre_hz) / width_hz)))

    def _slow_noise(self, top_hz: float) -> Samples:
        return self._shaped_noise(lambda hz: (hz > 0) / (1 + (hz / top_hz) ** 4))

    def _phase(self, hz: float | Samples, wander: float) -> Samples:
        """The phase of a rhythm at `hz`, whose log frequency wanders with an SD of `wander`."""
        return (
            2
            * np.pi
            * (np.cumsum(hz * np.exp(wander * self._slow_noise(0.8))) / self.rate_hz + self.rng.random())
        )

    def _modulation(self, depth: float) -> Samples:
        """A slow random gain around 1, which makes a rhythm wax and wane."""
        return np.exp(depth * self._slow_noise(0.5))

    def _ramps(self, length_s: float) -> Samples:
        """A gain that rises from 0 over the first `length_s`, and falls over the last."""
        return np.clip(np.minimum(self.times_s, self.duration_s - self.times_s) / length_s, 0, 1)

    def _pulses(self, phase: Samples, hz: float, sigma_s: float) -> Samples:
        """One Gaussian pulse in each cycle, with a mean of zero."""
        pulses = np.exp(-0.5 * np.square((phase % (2 * np.pi) - np.pi) / (2 * np.pi * hz * sigma_s)))
        return pulses - pulses.mean()

    def _harmonics(self, share: float) -> Callable[[Samples], Samples]:
        """A random waveform of three harmonics, each `share` of the one before, as a function of phase."""
        shifts = self.rng.uniform(0, 2 * np.pi, 3)
        return lambda phase: np.sum(
            [share**k * np.sin((k + 1) * phase + shifts[k]) for k in range(3)], axis=0
        )

    def _spike_wave(self, hz: float) -> Callable[[Samples], Samples]:
        """One to three spikes and a slow wave in each cycle. The spikes may fade as the run goes on."""
        rng = self.rng
        sigma_s, count, dip = rng.uniform(0.008, 0.022), rng.choice((1, 1, 1, 2, 3)), rng.uniform(0, 1.5)
        size = (
            self._log_uniform(0.6, 4)
            * np.linspace(1, rng.uniform(0.2, 1), len(self.times_s))
            * self._modulation(0.2)
        )
        step, wave = 2 * np.pi * hz * 4 * sigma_s, self._harmonics(rng.uniform(0, 0.3))
        lead = rng.uniform(0, 2 * np.pi)

        def shape(phase: Samples) -> Samples:
            spikes = sum(self._pulses(phase + k * step, hz, sigma_s) * 0.7**k for k in range(count))
            return size * (spikes - dip * self._pulses(phase - 0.6 * step, hz, 1.5 * sigma_s)) + wave(
                phase + lead
            )

        return shape
