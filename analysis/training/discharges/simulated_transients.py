"""The simulator for training the discharge model: discharges, and the normal waves and artefacts like them.

Each is a sum of fields with a course in time. Those from the brain come from dipoles in a spherical head.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from analysis.detection.derivations import contacts_of
from analysis.detection.discharges.head import EYES, lead_field, place

FINE_HZ = 512
TIMES_S = np.arange(-0.5, 1.0, 1 / FINE_HZ)  # a wave's main peak lies at 0
FORMS = ("spike", "sharp wave", "polyphasic spike", "polyspike", "triphasic wave")


@dataclass(frozen=True)
class SimulatedWave:
    """The sum of some components, each a field with its own course in time."""

    fields: NDArray  # channels × components
    courses: NDArray  # components × TIMES_S
    peaks_s: tuple[float, float] = (0.0, 0.0)  # of its first and last sharp phase

    def at(self, times_s: NDArray) -> NDArray:
        """Channels × times."""
        return self.fields @ np.array([np.interp(times_s, TIMES_S, course, 0, 0) for course in self.courses])

    def mixed(self, other: "SimulatedWave", share: float) -> "SimulatedWave":
        fields = np.hstack([(1 - share) * self.fields, share * other.fields])
        peaks_s = min(self.peaks_s[0], other.peaks_s[0]), max(self.peaks_s[1], other.peaks_s[1])
        return SimulatedWave(fields, np.vstack([self.courses, other.courses]), peaks_s)


class Scalp:
    """The fields that sources give in these channels, whose electrodes all have a known place."""

    def __init__(self, channels: Sequence[str], rng: Generator) -> None:
        ends = [contacts_of(name) for name in channels]
        electrodes = list(dict.fromkeys(electrode for pair in ends for electrode in pair))
        self.rng = rng
        self.to_channels = np.array([[(e == pair[0]) - (e in pair[1:]) for e in electrodes] for pair in ends])
        # No head is a sphere, and no electrode lies just where its name says.
        self.places = _unit(
            np.array([place(e) for e in electrodes]) + rng.normal(0, 0.05, (len(electrodes), 3))
        )
        self.gains = np.exp(rng.normal(0, rng.uniform(0.03, 0.2), len(electrodes)))

    def anywhere(self) -> NDArray:
        """A random point on the unit sphere, near one of the electrodes."""
        return self.near(self.places[self.rng.integers(len(self.places))], 0.18)

    def near(self, centre: NDArray, spread: float) -> NDArray:
        return _unit(centre + self.rng.normal(0, spread, 3))

    def patch(self, centre: NDArray, radius: float, tilt: float, extent: float = 0.0) -> NDArray:
        """The field of dipoles around `centre` that point outwards, give or take `tilt`. Its peak is 1."""
        points = _unit(centre + self.rng.normal(0, extent, (8, 3)))
        moments = points + self.rng.normal(0, tilt, 3)
        field = np.einsum("ijk,jk->i", lead_field(self.places, radius * points), moments)
        return self.in_channels(field / np.abs(field).max())

    def bilateral(self, centre: NDArray, radius: float, tilt: float, extent: float) -> NDArray:
        left, right = (self.patch(centre * (side, 1, 1), radius, tilt, extent) for side in (-1, 1))
        return (left + self.rng.uniform(0.6, 1.4) * right) / 1.6

    def in_channels(self, field: NDArray) -> NDArray:
        """A field over the electrodes as the channels record it, with each electrode's own gain."""
        return self.to_channels @ (field * self.gains)


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


@dataclass(frozen=True)
class Focus:
    """What the discharges of one source have in common. `form` is one of FORMS."""

    form: str
    generalised: bool
    slow_wave: bool
    centre: NDArray
    sign: int

    @classmethod
    def anywhere(cls, scalp: Scalp, form: str, generalised: bool, slow_wave: bool) -> "Focus":
        rng, centre = scalp.rng, scalp.anywhere()
        if generalised:
            centre = scalp.near(place(str(rng.choice(("F3", "F3", "AF3", "AF3", "F1", "PO3")))), 0.12)
        # Most discharges are negative at the surface, though some files are inverted. A triphasic wave's
        # main phase is positive.
        positive = rng.random() < (0.85 if form == "triphasic wave" else 0.25)
        return cls(form, generalised, slow_wave, centre, 1 if positive else -1)


def discharge(scalp: Scalp, focus: Focus) -> SimulatedWave:
    """One discharge of the focus. It may spread to one or two more sources within some tens of ms."""
    rng, centre = scalp.rng, focus.centre
    course, peaks_s = _sharp_part(rng, focus.form)
    radius, tilt = rng.uniform(0.5, 0.82), rng.choice((0.15, 0.4, 0.9))
    if focus.generalised:
        source, extent, radius = scalp.bilateral, rng.uniform(0.15, 0.5), min(radius, 0.7)
    else:
        source, extent = scalp.patch, rng.choice((0.0, 0.15, 0.35))
    fields, courses = [source(centre, radius, tilt, extent)], [course]
    latest_s = 0.09 if focus.form == "triphasic wave" else 0.045
    for _ in range(rng.choice(3, p=(0.3, 0.4, 0.3)) + focus.generalised):
        further = scalp.near(centre, rng.choice((0.25, 0.7)))
        spread = source if rng.random() < 0.6 else scalp.patch
        fields.append(rng.uniform(0.25, 0.9) * spread(further, rng.uniform(0.5, 0.8), 0.5, extent))
        courses.append(np.interp(TIMES_S - rng.uniform(0.008, latest_s), TIMES_S, course))
    if focus.form == "polyspike" and rng.random() < 0.4:  # the spikes ride on a blunt wave
        fields.append(fields[0])
        courses.append(rng.uniform(0.3, 1) * _peak(peaks_s[0] / 2, 0.1 - peaks_s[0], 0.1 - peaks_s[0], 2.5))
    if focus.slow_wave:
        length_s = rng.uniform(0.12, 0.4)
        size = log_uniform(rng, 0.2, 1.3) * rng.choice((1, -0.7), p=(0.7, 0.3))
        ended_s = TIMES_S[np.flatnonzero(np.abs(course) > 0.25)[-1]]
        slow = _peak(ended_s + length_s / 2, length_s / 2, length_s * rng.uniform(0.4, 0.7), 2.5)
        slow -= rng.uniform(0, 0.5) * _peak(ended_s + 1.3 * length_s, length_s / 2, length_s, 2)
        broader = source(scalp.near(centre, 0.15), radius - 0.1, tilt, extent + 0.1)
        fields.append((fields[0] + broader) / 2)
        courses.append(size * slow)
    return SimulatedWave(np.column_stack(fields) * focus.sign, np.array(courses), peaks_s)


def _sharp_part(rng: Generator, form: str) -> tuple[NDArray, tuple[float, float]]:
    """The course of a discharge without its slow wave, and the times of its first and last sharp phase."""
    if form == "polyphasic spike":
        hz, cycles = rng.uniform(11, 28), rng.uniform(0.7, 1.6)
        phase = 2 * np.pi * hz * TIMES_S * (1 - rng.uniform(0, 1.5) * TIMES_S) + rng.uniform(-0.7, 0.7)
        envelope = _peak(0, cycles / hz * rng.uniform(0.8, 1.8), cycles / hz * rng.uniform(0.8, 1.8), 1.5)
        return envelope * (np.cos(phase) + rng.uniform(0, 0.3)), (-0.5 / hz, 0.5 / hz)
    if form == "polyspike":
        period_s, count = log_uniform(rng, 0.035, 0.1), int(rng.integers(2, 6))
        peaks_s = np.cumsum(period_s * rng.uniform(0.75, 1.25, min(count, max(int(0.25 / period_s), 2))))
        peaks_s -= peaks_s[-1]
        spikes = [
            rng.uniform(0.4, 1) * _spike(rng, at_s, period_s * rng.uniform(0.8, 1.2)) for at_s in peaks_s
        ]
        return np.sum(spikes, axis=0), (float(peaks_s[0]), 0.0)
    if form == "triphasic wave":
        length_s = rng.uniform(0.11, 0.24)
        course = _peak(0, 0.5 * length_s, 0.5 * length_s, rng.uniform(1.4, 2.2))
        course -= rng.uniform(0.1, 0.6) * _peak(-0.55 * length_s, 0.4 * length_s, 0.3 * length_s, 2)
        course -= rng.uniform(0.3, 1.0) * _peak(
            0.65 * length_s, 0.4 * length_s, length_s * rng.uniform(0.5, 1.3), 2
        )
        return course, (-0.05, 0.65 * length_s)
    length_s = log_uniform(rng, 0.025, 0.07) if form == "spike" else log_uniform(rng, 0.07, 0.19)
    return _spike(rng, 0, length_s), (0.0, 0.6 * length_s)


def _spike(rng: Generator, at_s: float, length_s: float) -> NDArray:
    """A pointed wave that mostly rises faster than it falls, with a dip before it and a trough after."""
    rise_s = length_s * rng.uniform(0.3, 0.58)
    fall_s = length_s - rise_s
    course = _peak(at_s, rise_s, fall_s, rng.uniform(1.2, 2.2))
    course -= 0.5 * rng.random() ** 2 * _peak(at_s - 1.1 * rise_s, 1.3 * rise_s, 0.7 * rise_s, 2)
    return course - rng.random() ** 1.3 * _peak(
        at_s + fall_s, 0.7 * fall_s, fall_s * rng.uniform(0.8, 3), 1.8
    )


def _peak(at_s: float, rise_s: float, fall_s: float, roundness: float) -> NDArray:
    """A peak of 1 that is 0.05 at `rise_s` before and `fall_s` after. A roundness of 2 is Gaussian."""
    return np.exp(-3 * np.abs((TIMES_S - at_s) / np.where(at_s > TIMES_S, rise_s, fall_s)) ** roundness)


def _unit(points: NDArray) -> NDArray:
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


def _one_component(field: NDArray, course: NDArray) -> SimulatedWave:
    return SimulatedWave(field[:, None], course[None])


def vertex_wave(scalp: Scalp) -> SimulatedWave:
    length_s = log_uniform(scalp.rng, 0.08, 0.3)
    course = _peak(0, 0.55 * length_s, 0.45 * length_s, scalp.rng.uniform(1.2, 2.2))
    for at_s, most in ((-0.6 * length_s, 0.6), (0.6 * length_s, 1.0)):
        course -= scalp.rng.uniform(0, most) * _peak(at_s, 0.5 * length_s, 0.7 * length_s, 2)
    centre = scalp.near(place(str(scalp.rng.choice(("Cz", "Cz", "C1", "FC1")))), 0.08)
    return _one_component(-scalp.bilateral(centre, scalp.rng.uniform(0.55, 0.75), 0.15, 0.2), course)


def k_complex(scalp: Scalp) -> SimulatedWave:
    rng = scalp.rng
    course = _peak(0, rng.uniform(0.12, 0.3), rng.uniform(0.1, 0.25), 1.8)
    course -= rng.uniform(0.4, 1) * _peak(rng.uniform(0.25, 0.4), 0.22, rng.uniform(0.3, 0.55), 2)
    course -= rng.uniform(0, 0.4) * _peak(-0.22, 0.12, 0.1, 2)
    return _one_component(-scalp.bilateral(scalp.near(place("FC1"), 0.1), 0.5, 0.1, 0.35), course)


def spindle(scalp: Scalp) -> SimulatedWave:
    """A sleep spindle, or a burst of the theta of drowsiness."""
    rng, length_s = scalp.rng, scalp.rng.uniform(0.3, 0.7)
    course = _peak(0.25, length_s, length_s, 2) * np.cos(
        2 * np.pi * rng.uniform(*rng.choice(((11, 15.5), (4, 11)))) * TIMES_S
    )
    centre = scalp.near(place(str(rng.choice(("F3", "C3", "CP1")))), 0.1)
    return _one_component(scalp.bilateral(centre, 0.6, 0.2, 0.3), course)


def occipital_transient(scalp: Scalp) -> SimulatedWave:
    """A lambda wave, or a positive occipital sharp transient of sleep."""
    length_s = scalp.rng.uniform(0.09, 0.22)
    course = _peak(0, 0.5 * length_s, 0.6 * length_s, 1.6)
    course -= scalp.rng.uniform(0, 0.4) * _peak(0.7 * length_s, 0.4 * length_s, length_s, 2)
    return _one_component(scalp.bilateral(scalp.near(place("O1"), 0.06), 0.7, 0.15, 0.15), course)


def blink(scalp: Scalp) -> SimulatedWave:
    rng, rise_s = scalp.rng, scalp.rng.uniform(0.07, 0.17)
    squares, power = (
        np.sum((np.vstack([place("Fp1"), scalp.places]) - EYES[:, None]) ** 2, axis=2),
        rng.uniform(1, 1.8),
    )
    above_eye, *field = ((squares + rng.uniform(0, 0.3)) ** -power).sum(axis=0)
    course = _peak(0, rise_s, rise_s * rng.uniform(1, 2.2), 1.9)
    course -= rng.uniform(0, 0.35) * _peak(2.5 * rise_s, 1.5 * rise_s, 0.5, 1.5)  # a recorder's high-pass
    return _one_component(scalp.in_channels(np.array(field) / above_eye), course)


def saccade(scalp: Scalp) -> SimulatedWave:
    """The spike of the eye muscles, and the step of the eyes' own field that follows it."""
    rng, side_s = scalp.rng, scalp.rng.uniform(0.009, 0.02)
    left, right = np.sum((scalp.places - EYES[:, None]) ** 2, axis=2) ** -rng.uniform(0.7, 1.4)
    share = rng.random()
    fields = np.column_stack([-share * left - (1 - share) * right, left + rng.choice((-1, 1)) * right])
    spike = _peak(0, side_s, side_s, 2) - rng.uniform(0, 0.7) * _peak(1.2 * side_s, side_s, side_s, 2)
    step = rng.uniform(-1, 1) * _peak(0.06, 0.06, rng.uniform(0.3, 0.9), 2)
    return SimulatedWave(
        np.column_stack([scalp.in_channels(f / np.abs(f).max()) for f in fields.T]), np.array([spike, step])
    )


def jolt(scalp: Scalp) -> SimulatedWave:
    """A knock on the cables. It has any shape, and unrelated sizes and signs at many electrodes."""
    rng, count = scalp.rng, len(scalp.places)
    fields = [
        scalp.in_channels(rng.normal(0, 0.5, count) * (rng.random(count) < rng.uniform(0.4, 1)))
        for _ in range(2)
    ]
    courses = [_spike(rng, at_s, log_uniform(rng, 0.04, 0.3)) for at_s in (0, rng.uniform(0, 0.1))]
    return SimulatedWave(np.column_stack(fields) * (1, rng.random() ** 2), np.array(courses))


def heartbeat(scalp: Scalp) -> SimulatedWave:
    rng, side_s = scalp.rng, scalp.rng.uniform(0.018, 0.04)
    course = _peak(0, side_s, side_s, 1.7) - rng.uniform(0, 0.8) * _peak(side_s, side_s, side_s, 2)
    course += rng.uniform(-0.1, 0.3) * _peak(0.27, 0.12, 0.08, 2)
    field = scalp.places @ scalp.near(np.array([-0.8, -0.5, 0]), 0.35) * rng.choice((-1, 1))
    field[rng.integers(len(field))] *= rng.choice((1, 4))  # a poor contact picks up more of it
    return _one_component(scalp.in_channels(field / np.abs(field).max()), course)
