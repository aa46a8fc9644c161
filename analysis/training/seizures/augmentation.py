"""Augmentation: real clips varied and recombined, and simulated events added to real backgrounds.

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
from analysis.training.seizures.labelled import (
    ABSENCE,
    BURST,
    NON_ICTAL,
    RATE_HZ,
    SEIZURE,
    LabelledEeg,
    shared_channels,
)
from analysis.training.seizures.simulated_rhythms import RhythmSimulator
from analysis.utils.masks import runs

T = TypeVar("T")

_SEED = 0
_LONGEST_S = 150
# Taking the samples to have one of these rates shifts every frequency by up to an eighth.
_RATES_HZ = (112, 120, 128, 128, 135, 144)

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
_GAIN_CHANGES = 150  # the number of clips of seizure-free EEG whose gain rises
_BACKGROUND_COLLECTIONS = (
    Collection.CHILDREN,
    Collection.EEGMAT,
    Collection.SIENA,
    Collection.ROUTINE,
    Collection.CHBMIT,
)


@dataclass(frozen=True)
class SimulatedKind:
    """One kind of simulated event: how many clips get it, and the ranges of its duration and size.

    `size` is the event's SD in its largest channel, over the background's in the median channel.
    """

    make: Callable[[RhythmSimulator], np.ndarray]
    count: int
    duration_s: tuple[float, float]
    size: tuple[float, float]
    label: int = NON_ICTAL


SIMULATED = {
    "simulated seizure": SimulatedKind(RhythmSimulator.focal_seizure, 350, (10, 45), (1.5, 12), SEIZURE),
    "simulated steady seizure": SimulatedKind(
        partial(RhythmSimulator.focal_seizure, steady=True), 150, (12, 45), (2.5, 16), SEIZURE
    ),
    "simulated subtle seizure": SimulatedKind(
        RhythmSimulator.subtle_seizure, 200, (25, 55), (1.3, 4), SEIZURE
    ),
    "simulated absence": SimulatedKind(RhythmSimulator.absence, 400, (3, 10), (3, 18), ABSENCE),
    "burst": SimulatedKind(RhythmSimulator.absence, 80, (0.5, 2), (3, 18), BURST),
    "hyperventilation": SimulatedKind(RhythmSimulator.hyperventilation, 200, (15, 60), (1.5, 9)),
    "photic driving": SimulatedKind(RhythmSimulator.photic_driving, 200, (5, 30), (1, 7)),
    "alpha": SimulatedKind(RhythmSimulator.alpha, 120, (8, 60), (1.5, 7)),
    "drowsiness": SimulatedKind(RhythmSimulator.drowsiness, 80, (3, 30), (1.5, 7)),
    "sleep": SimulatedKind(RhythmSimulator.sleep, 80, (15, 70), (2, 9)),
    "blinking": SimulatedKind(RhythmSimulator.blinking, 80, (5, 40), (2, 15)),
    "chewing": SimulatedKind(RhythmSimulator.chewing, 80, (5, 40), (2, 15)),
    "movement": SimulatedKind(RhythmSimulator.movement, 60, (5, 30), (3, 25)),
    "swaying": SimulatedKind(RhythmSimulator.swaying, 160, (2, 8), (3, 25)),
    "jolts": SimulatedKind(RhythmSimulator.jolts, 100, (4, 30), (4, 60)),
    "hiss": SimulatedKind(RhythmSimulator.hiss, 40, (5, 40), (2, 25)),
    "loose electrode": SimulatedKind(RhythmSimulator.loose_electrode, 150, (5, 40), (2, 30)),
    "heartbeat": SimulatedKind(RhythmSimulator.heartbeat, 40, (30, 80), (1, 8)),
    "periodic discharges": SimulatedKind(RhythmSimulator.periodic_discharges, 60, (20, 80), (1.5, 8)),
}


@dataclass(frozen=True)
class AugmentedClip:
    """EEG to train on, and a baseline in the same channels. `kind` is a collection or a simulated kind."""

    kind: str
    person: str  # whose clip it is made from; empty for a simulation or a Bonn record
    eeg: LabelledEeg
    baseline: LabelledEeg
    rate_hz: float


class Augmenter:
    """Yields a function for each augmented clip. Each has its own seed, so they can run in any order."""

    def __init__(self, clips: Sequence[Clip], share: float = 1.0) -> None:
        """`share` scales the number of augmented clips."""
        self._eeg_of = {clip: LabelledEeg.of(clip) for clip in clips if clip.trainable}
        self._share = share
        self._backgrounds: dict[Collection, dict[str, list[LabelledEeg]]] = {}
        for clip, eeg in self._eeg_of.items():
            if clip.collection not in (Collection.BONN, Collection.ICU):
                people = self._backgrounds.setdefault(clip.collection, {})
                for stretch in _seizure_free_stretches(eeg):
                    people.setdefault(clip.person, []).append(stretch)

    def __iter__(self) -> Iterator[Callable[[], AugmentedClip]]:
        makers: list[Callable[[Generator], AugmentedClip]] = []
        for clip, eeg in self._eeg_of.items():
            pieces = int(np.ceil(eeg.duration_s / _LONGEST_S / 1.4))
            for piece in range(pieces):
                part = eeg.crop(*(eeg.duration_s * (piece + end) / pieces for end in (0, 1)))
                makers += [partial(self._real, clip, part)] * self._count(_REPEATS[clip.collection])
        for kind, simulated in SIMULATED.items():
            makers += [partial(self._simulated, kind)] * self._count(simulated.count)
        makers += [self._gain_change] * self._count(_GAIN_CHANGES)
        return (partial(make, np.random.default_rng([_SEED, i])) for i, make in enumerate(makers))

    def _count(self, full: int) -> int:
        return max(round(full * self._share), 1)

    def _real(self, clip: Clip, eeg: LabelledEeg, rng: Generator) -> AugmentedClip:
        """Real EEG, perhaps cropped, set between seizure-free stretches or mixed with another person's."""
        if clip.collection == Collection.BONN:
            return self._bonn(eeg, rng)
        own = self._backgrounds.get(clip.collection, {}).get(clip.person) or [eeg]
        # CHB-MIT's only seizure-free signal is post-ictal, and its quietest comes closest to a background.
        baseline = min((_one_of(rng, own).random_crop(rng, 90) for _ in range(2)), key=_median_amplitude_uv)
        if clip.collection in (Collection.CHBMIT, Collection.SIENA):
            draw = rng.random()
            if draw < 0.3 and clip.seizures:
                eeg = eeg.crop_to_label(SEIZURE) if draw < 0.2 else eeg.random_crop(rng, 30)
            elif draw < 0.3:
                eeg = eeg.random_crop(rng, 30)
            elif draw < 0.7:
                eeg = (
                    baseline.random_crop(rng, 45)
                    .followed_by(eeg)
                    .followed_by(_one_of(rng, own).random_crop(rng, 30))
                )
            if rng.random() < 0.3:
                eeg, baseline = self._mixed_with_another(eeg.derived(), baseline.derived(), rng)
        elif rng.random() < 0.3 and eeg.duration_s > 60 and not clip.seizures:
            eeg = eeg.random_crop(rng, rng.uniform(15, 60))
        if clip.seizures and clip.collection == Collection.CHBMIT and rng.random() < 0.08:
            # This stands for a seizure so long that it is its own background.
            baseline = self._eeg_of[clip].crop_to_label(SEIZURE)
        if clip.collection in (Collection.CHILDREN, Collection.GUINEA, Collection.AMBULATORY):
            # Healthy EEG as large as the patients', so that amplitude alone predicts nothing.
            gain = 2 ** rng.uniform(0, 1)
            eeg, baseline = eeg.scaled(gain), baseline.scaled(gain)
        return _varied(clip.collection, clip.person, eeg, baseline, rng)

    def _bonn(self, eeg: LabelledEeg, rng: Generator) -> AugmentedClip:
        """A Bonn record has no baseline, so it serves as its own, scaled down if it is a seizure."""
        baseline = eeg.scaled(rng.uniform(0.2, 0.5) if (eeg.labels == SEIZURE).any() else 1)
        return _varied(Collection.BONN, "", eeg, baseline, rng)

    def _mixed_with_another(
        self, eeg: LabelledEeg, baseline: LabelledEeg, rng: Generator
    ) -> tuple[LabelledEeg, LabelledEeg]:
        """The EEG and its baseline, each with another person's EEG added, artefacts included."""
        collections = (Collection.CHILDREN, Collection.EEGMAT, Collection.SIENA)
        other = self._random_background(rng, collections).derived()
        if not shared_channels(eeg, other):
            return eeg, baseline
        other = other.scaled(
            _median_amplitude_uv(baseline) / _median_amplitude_uv(other) * rng.uniform(0.4, 1)
        )
        mixed = eeg.mixed_with(other.random_crop(rng, eeg.duration_s))
        return mixed, baseline.mixed_with(other.random_crop(rng, 60))

    def _random_background(self, rng: Generator, collections: Sequence[Collection]) -> LabelledEeg:
        """A seizure-free stretch from these collections or, one time in ten, a simulated one."""
        present = [people for name, people in self._backgrounds.items() if name in collections and people]
        if not present or rng.random() < 0.1:
            samples = RhythmSimulator(rng, CHANNELS, 90, RATE_HZ).resting() * rng.uniform(8, 25)
            return LabelledEeg(
                CHANNELS, samples.astype(np.float32), np.zeros(samples.shape[1], np.int8), frozenset()
            )
        return _one_of(rng, _one_of(rng, list(_one_of(rng, present).values()))).random_crop(rng, _LONGEST_S)

    def _gain_change(self, rng: Generator) -> AugmentedClip:
        """Ordinary EEG whose gain goes up, or whose baseline was recorded at a lower one."""
        baseline = self._random_background(rng, _BACKGROUND_COLLECTIONS)
        eeg = baseline.random_crop(rng, 50).scaled(2 ** rng.uniform(1, 3))
        return _varied(
            "louder",
            "",
            baseline.random_crop(rng, 20).followed_by(eeg) if rng.random() < 0.5 else eeg,
            baseline,
            rng,
        )

    def _simulated(self, kind: str, rng: Generator) -> AugmentedClip:
        """A background with one simulated event of this kind."""
        simulated = SIMULATED[kind]
        baseline = self._random_background(
            rng, _BACKGROUND_COLLECTIONS if rng.random() < 0.85 else list(Collection)
        )
        length_s = min(rng.uniform(*simulated.duration_s), baseline.duration_s - 1)
        eeg = baseline.random_crop(rng, length_s + (rng.uniform(25, 60) if rng.random() < 0.8 else 3))
        wave = simulated.make(RhythmSimulator(rng, eeg.channels, length_s, RATE_HZ))
        labels = np.zeros(len(eeg.labels), np.int8)
        start = int(rng.integers(len(labels) - wave.shape[1] + 1))
        labels[start : start + wave.shape[1]] = simulated.label
        added = np.pad(wave, ((0, 0), (start, len(labels) - start - wave.shape[1]))).astype(np.float32)
        derived = replace(eeg, samples=wave).derived()
        sizes = derived.samples.std(axis=1)
        target = np.exp(rng.uniform(*np.log(simulated.size))) * _median_amplitude_uv(eeg.derived())
        added *= target / max(sizes.max(), 0.05 * wave.std(), 1e-9)
        spared = frozenset(np.array(derived.channels)[sizes < 0.12 * sizes.max()].tolist())
        eeg = replace(eeg, samples=eeg.samples + added, labels=labels, spared=spared)
        return _varied(kind, "", eeg, baseline, rng)


def _varied(kind: str, person: str, eeg: LabelledEeg, baseline: LabelledEeg, rng: Generator) -> AugmentedClip:
    """The last step for every clip: other filters, another speed, and perhaps fewer or unnamed channels."""
    draw, ictal = rng.random(), eeg.labels >= SEIZURE
    if draw > 0.06:  # otherwise as recorded, against the recorder's reference
        eeg, baseline = eeg.derived(), baseline.derived()
    names = list(eeg.channels)
    if draw < 0.35 or len(names) > 24:
        # Few channels show a seizure only if one lies over it. Other EEG keeps its largest channel too.
        stretch = replace(eeg, samples=eeg.samples[:, ictal]) if ictal.sum() > RATE_HZ else eeg
        largest = np.argsort(-stretch.amplitude_uv / baseline.with_channels(names).amplitude_uv ** 0.5)
        others = rng.permutation(len(names))[: rng.choice((0, 0, 1, 3, 5, 7, 11))]
        names = [names[row] for row in sorted({largest[rng.integers(min(2, len(names)))], *others})]
    filters = (
        2 ** rng.uniform(-4, 0.3),
        rng.uniform(22, 40) if rng.random() < 0.25 else 70,
        rng.normal(0, 0.1),
    )
    eeg, baseline = (part.with_channels(names).filtered(*filters) for part in (eeg, baseline))
    if draw <= 0.06 or (draw < 0.35 and rng.random() < 0.3):
        unnamed = tuple(f"Ch{row + 1}" for row in range(len(names)))
        eeg, baseline = replace(eeg, channels=unnamed), replace(baseline, channels=unnamed)
    return AugmentedClip(kind, person, eeg, baseline, float(rng.choice(_RATES_HZ)))


def _seizure_free_stretches(eeg: LabelledEeg) -> Iterator[LabelledEeg]:
    edges = runs(eeg.labels == NON_ICTAL) / RATE_HZ
    return (eeg.crop(start_s, end_s) for start_s, end_s in edges.tolist() if end_s - start_s >= 5)


def _median_amplitude_uv(eeg: LabelledEeg) -> float:
    return float(np.median(eeg.amplitude_uv))


def _one_of(rng: Generator, items: Sequence[T]) -> T:
    return items[int(rng.integers(len(items)))]
