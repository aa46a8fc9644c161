"""The training examples: real clips, varied and recombined, and simulated events on real backgrounds.

Nearly all seizures come from two hospitals and nearly all quiet hours from elsewhere, so a model could learn
the hospital. Whatever is done here to a seizure is therefore also done to that hospital's other signal.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from analysis.synthetic.eeg_simulator import CHANNELS
from analysis.training.corpus import Clip, Collection
from analysis.training.seizures.tapes import ABSENCE, BURST, FREE, RATE_HZ, SEIZURE, Tape, shared
from analysis.training.seizures.waves import Simulator
from analysis.utils.masks import runs

T = TypeVar("T")

_LONGEST_S = 150
_RATES_HZ = (112, 120, 128, 128, 135, 144)  # playing at these shifts every frequency by up to an eighth

# How often each collection's signal is used, each time varied in another way.
_REPEATS = {
    Collection.CHBMIT: 8,
    Collection.SIENA: 16,
    Collection.MICHIGAN: 8,
    Collection.ROUTINE: 6,
    Collection.ABSENCE: 20,
    Collection.ICU: 8,
    Collection.BONN: 3,
    Collection.CHILDREN: 5,
    Collection.GUINEA: 5,
    Collection.EEGMAT: 3,
    Collection.EEGMMIDB: 2,
    Collection.AMBULATORY: 3,
}
_LOUDER = 150
_BACKGROUNDS = (
    Collection.CHILDREN,
    Collection.EEGMAT,
    Collection.SIENA,
    Collection.ROUTINE,
    Collection.CHBMIT,
)


@dataclass(frozen=True)
class Simulated:
    """`size` is the event's SD in its largest channel, over the background's in the median channel."""

    make: Callable[[Simulator], np.ndarray]
    count: int
    duration_s: tuple[float, float]
    size: tuple[float, float]
    label: int = FREE


SIMULATED = {
    "simulated seizure": Simulated(Simulator.focal_seizure, 350, (10, 45), (1.5, 12), SEIZURE),
    "simulated steady seizure": Simulated(
        partial(Simulator.focal_seizure, steady=True), 150, (12, 45), (2.5, 16), SEIZURE
    ),
    "simulated subtle seizure": Simulated(Simulator.subtle_seizure, 200, (25, 55), (1.3, 4), SEIZURE),
    "simulated absence": Simulated(Simulator.absence, 400, (3, 10), (3, 18), ABSENCE),
    "burst": Simulated(Simulator.absence, 80, (0.5, 2), (3, 18), BURST),
    "hyperventilation": Simulated(Simulator.hyperventilation, 200, (15, 60), (1.5, 9)),
    "photic driving": Simulated(Simulator.photic_driving, 200, (5, 30), (1, 7)),
    "alpha": Simulated(Simulator.alpha, 120, (8, 60), (1.5, 7)),
    "drowsiness": Simulated(Simulator.drowsiness, 80, (3, 30), (1.5, 7)),
    "sleep": Simulated(Simulator.sleep, 80, (15, 70), (2, 9)),
    "blinking": Simulated(Simulator.blinking, 80, (5, 40), (2, 15)),
    "chewing": Simulated(Simulator.chewing, 80, (5, 40), (2, 15)),
    "movement": Simulated(Simulator.movement, 60, (5, 30), (3, 25)),
    "swaying": Simulated(Simulator.swaying, 160, (2, 8), (3, 25)),
    "jolts": Simulated(Simulator.jolts, 100, (4, 30), (4, 60)),
    "hiss": Simulated(Simulator.hiss, 40, (5, 40), (2, 25)),
    "loose electrode": Simulated(Simulator.loose_electrode, 150, (5, 40), (2, 30)),
    "heartbeat": Simulated(Simulator.heartbeat, 40, (30, 80), (1, 8)),
    "periodic discharges": Simulated(Simulator.periodic_discharges, 60, (20, 80), (1.5, 8)),
}


@dataclass(frozen=True)
class Scene:
    """`kind` is a collection or a key of SIMULATED. `baseline` has the tape's channels."""

    kind: str
    person: str  # whose clip it shows; empty for a simulation
    tape: Tape
    baseline: Tape
    rate_hz: float


class Scenes:
    """Every scene, as a function that makes it. Each has its own seed, so their order does not matter."""

    def __init__(self, clips: Sequence[Clip], seed: int, share: float = 1.0) -> None:
        """`share` scales the number of scenes."""
        self._tapes = {clip: Tape.of(clip) for clip in clips if clip.trains}
        self._seed, self._share = seed, share
        self._quiet: dict[Collection, dict[str, list[Tape]]] = {}
        for clip, tape in self._tapes.items():
            if clip.collection not in (Collection.BONN, Collection.ICU):
                people = self._quiet.setdefault(clip.collection, {})
                for stretch in _free_stretches(tape):
                    people.setdefault(clip.person, []).append(stretch)

    def __iter__(self) -> Iterator[Callable[[], Scene]]:
        makers: list[Callable[[Generator], Scene]] = []
        for clip, tape in self._tapes.items():
            pieces = int(np.ceil(tape.duration_s / _LONGEST_S / 1.4))
            for piece in range(pieces):
                cut = tape.cut(*(tape.duration_s * (piece + end) / pieces for end in (0, 1)))
                makers += [partial(self._real, clip, cut)] * self._count(_REPEATS[clip.collection])
        for kind, simulated in SIMULATED.items():
            makers += [partial(self._simulated, kind)] * self._count(simulated.count)
        makers += [self._louder] * self._count(_LOUDER)
        return (partial(make, np.random.default_rng([self._seed, i])) for i, make in enumerate(makers))

    def _count(self, full: int) -> int:
        return max(round(full * self._share), 1)

    def _real(self, clip: Clip, tape: Tape, rng: Generator) -> Scene:
        if clip.collection == Collection.BONN:
            return self._bonn(tape, rng)
        own = self._quiet.get(clip.collection, {}).get(clip.person) or [tape]
        # CHB-MIT's only seizure-free signal is post-ictal, and its calmest comes closest to a background.
        baseline = min((_one_of(rng, own).somewhere(rng, 90) for _ in range(2)), key=_size_uv)
        if clip.collection in (Collection.CHBMIT, Collection.SIENA):
            draw = rng.random()
            if draw < 0.3 and clip.seizures:
                tape = tape.only(SEIZURE) if draw < 0.2 else tape.somewhere(rng, 30)
            elif draw < 0.3:
                tape = tape.somewhere(rng, 30)
            elif draw < 0.7:
                tape = baseline.somewhere(rng, 45).then(tape).then(_one_of(rng, own).somewhere(rng, 30))
            if rng.random() < 0.3:
                tape, baseline = self._among_others(tape.derived(), baseline.derived(), rng)
        elif rng.random() < 0.3 and tape.duration_s > 60 and not clip.seizures:
            tape = tape.somewhere(rng, rng.uniform(15, 60))
        if clip.seizures and clip.collection == Collection.CHBMIT and rng.random() < 0.08:
            baseline = self._tapes[clip].only(SEIZURE)  # a seizure so long that it is its own background
        if clip.collection in (Collection.CHILDREN, Collection.GUINEA, Collection.AMBULATORY):
            # Healthy EEG as large as the patients', so that size alone tells nothing.
            gain = 2 ** rng.uniform(0, 1)
            tape, baseline = tape.scaled(gain), baseline.scaled(gain)
        return _varied(clip.collection, clip.person, tape, baseline, rng)

    def _bonn(self, tape: Tape, rng: Generator) -> Scene:
        baseline = tape.scaled(rng.uniform(0.2, 0.5) if (tape.labels == SEIZURE).any() else 1)
        return _varied(Collection.BONN, "", tape, baseline, rng)

    def _among_others(self, tape: Tape, baseline: Tape, rng: Generator) -> tuple[Tape, Tape]:
        """Both with another person's EEG added, artefacts included."""
        other = self._background(rng, (Collection.CHILDREN, Collection.EEGMAT, Collection.SIENA)).derived()
        if not shared(tape, other):
            return tape, baseline
        other = other.scaled(_size_uv(baseline) / _size_uv(other) * rng.uniform(0.4, 1))
        return tape.plus(other.somewhere(rng, tape.duration_s)), baseline.plus(other.somewhere(rng, 60))

    def _background(self, rng: Generator, collections: Sequence[Collection]) -> Tape:
        present = [people for name, people in self._quiet.items() if name in collections and people]
        if not present or rng.random() < 0.1:
            samples = Simulator(rng, CHANNELS, 90, RATE_HZ).resting() * rng.uniform(8, 25)
            return Tape(
                CHANNELS, samples.astype(np.float32), np.zeros(samples.shape[1], np.int8), frozenset()
            )
        return _one_of(rng, _one_of(rng, list(_one_of(rng, present).values()))).somewhere(rng, _LONGEST_S)

    def _louder(self, rng: Generator) -> Scene:
        """Ordinary EEG whose gain goes up, or whose baseline was recorded at a lower one."""
        baseline = self._background(rng, _BACKGROUNDS)
        tape = baseline.somewhere(rng, 50).scaled(2 ** rng.uniform(1, 3))
        return _varied(
            "louder",
            "",
            baseline.somewhere(rng, 20).then(tape) if rng.random() < 0.5 else tape,
            baseline,
            rng,
        )

    def _simulated(self, kind: str, rng: Generator) -> Scene:
        simulated = SIMULATED[kind]
        baseline = self._background(rng, _BACKGROUNDS if rng.random() < 0.85 else list(Collection))
        length_s = min(rng.uniform(*simulated.duration_s), baseline.duration_s - 1)
        tape = baseline.somewhere(rng, length_s + (rng.uniform(25, 60) if rng.random() < 0.8 else 3))
        wave = simulated.make(Simulator(rng, tape.channels, length_s, RATE_HZ))
        labels = np.zeros(len(tape.labels), np.int8)
        start = int(rng.integers(len(labels) - wave.shape[1] + 1))
        labels[start : start + wave.shape[1]] = simulated.label
        added = np.pad(wave, ((0, 0), (start, len(labels) - start - wave.shape[1]))).astype(np.float32)
        derived = replace(tape, samples=wave).derived()
        sizes = derived.samples.std(axis=1)
        target = np.exp(rng.uniform(*np.log(simulated.size))) * _size_uv(tape.derived())
        added *= target / max(sizes.max(), 0.05 * wave.std(), 1e-9)
        spared = frozenset(np.array(derived.channels)[sizes < 0.12 * sizes.max()].tolist())
        tape = replace(tape, samples=tape.samples + added, labels=labels, spared=spared)
        return _varied(kind, "", tape, baseline, rng)


def _varied(kind: str, person: str, tape: Tape, baseline: Tape, rng: Generator) -> Scene:
    """With other filters, another speed, fewer channels, or channels without names."""
    draw, ictal = rng.random(), tape.labels >= SEIZURE
    if draw > 0.06:  # otherwise as recorded, against the recorder's reference
        tape, baseline = tape.derived(), baseline.derived()
    names = list(tape.channels)
    if draw < 0.35 or len(names) > 24:
        # Few channels show a seizure only if one lies over it. Other signal loses its calm channels likewise.
        stretch = replace(tape, samples=tape.samples[:, ictal]) if ictal.sum() > RATE_HZ else tape
        largest = np.argsort(-stretch.size_uv / baseline.picked(names).size_uv ** 0.5)
        others = rng.permutation(len(names))[: rng.choice((0, 0, 1, 3, 5, 7, 11))]
        names = [names[row] for row in sorted({largest[rng.integers(min(2, len(names)))], *others})]
    filters = (
        2 ** rng.uniform(-4, 0.3),
        rng.uniform(22, 40) if rng.random() < 0.25 else 70,
        rng.normal(0, 0.1),
    )
    tape, baseline = (part.picked(names).filtered(*filters) for part in (tape, baseline))
    if draw <= 0.06 or (draw < 0.35 and rng.random() < 0.3):
        unnamed = tuple(f"Ch{row + 1}" for row in range(len(names)))
        tape, baseline = replace(tape, channels=unnamed), replace(baseline, channels=unnamed)
    return Scene(kind, person, tape, baseline, float(rng.choice(_RATES_HZ)))


def _free_stretches(tape: Tape) -> Iterator[Tape]:
    edges = runs(tape.labels == FREE) / RATE_HZ
    return (tape.cut(start_s, end_s) for start_s, end_s in edges.tolist() if end_s - start_s >= 5)


def _size_uv(tape: Tape) -> float:
    return float(np.median(tape.size_uv))


def _one_of(rng: Generator, items: Sequence[T]) -> T:
    return items[int(rng.integers(len(items)))]
