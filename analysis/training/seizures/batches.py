"""The stretches of examples that each step of training takes, and the noise that is added to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from analysis.detection.background import RISE_BANDS
from analysis.detection.seizures.inputs import NAMES
from analysis.detection.seizures.model import Array, Pooling, SeizureModel
from analysis.training.seizures import labelled
from analysis.training.seizures.examples import SeizureExample

STRETCH_S, _STRIDE_S = 32, 8
FEWEST_SEIZURE_S, _FEWEST_ABSENCE_S, _FEWEST_FREE_S = 9, 3, 5
_BATCH_SIZE = 32

# Each kind's share of a batch: (stretches with a seizure, stretches without). Simulated look-alikes share
# the last entry, in proportion to their number.
_SHARES = {
    "chbmit": (20, 15),
    "siena": (14, 6),
    "bonn": (3, 6),
    "michigan": (1, 0.5),
    "icu": (0.5, 1.5),
    "routine": (0.7, 2.5),
    "absence": (0.3, 0.1),
    "children": (0, 10),
    "guinea_bissau": (0, 6),
    "eegmat": (0, 1),
    "eegmmidb": (0, 0.5),
    "ambulatory": (0, 4),
    "simulated seizure": (5, 0.5),
    "simulated steady seizure": (2.5, 0.1),
    "simulated subtle seizure": (5, 0.3),
    "simulated absence": (4, 0.5),
    "look-alikes": (0, 16),
}
_EVENNESS = 0.75  # at 1, each person would be drawn equally often, however short their EEG
_HARD_NEGATIVE_EXPONENT = 0.7  # a seizure-free stretch is drawn by this power of its latest false alarm
_REWEIGHT_STEPS = 25  # the steps between updates of those chances
_NOISE_SD = 0.3  # of every standardised input
_GAIN_OCTAVES, _BAND_OCTAVES, _BASELINE_OCTAVES = 0.4, 0.3, 0.2

_LEVEL, _HAS_BACKGROUND = NAMES.index("level"), NAMES.index("has_background")
_RISES = [NAMES.index(f"{band}_rise") for band in RISE_BANDS]


@dataclass(frozen=True)
class Batch:
    chosen: NDArray[np.intp]  # the numbers of its stretches
    x: Array  # the derivations of all of them × seconds × standardised inputs
    pooling: Pooling
    labels: NDArray[np.int8]  # stretches × seconds
    spared: NDArray[np.bool_]  # for each row of x


class StretchSampler:
    """Draws the stretches of each batch. A stretch's chance depends on its kind, and then on its person."""

    def __init__(self, examples: Sequence[SeizureExample]) -> None:
        self._stretches, strata, people = [], [], []
        for example in examples:
            kind = list(_SHARES).index(example.kind if example.kind in _SHARES else "look-alikes")
            last = max(len(example.labels) - STRETCH_S, 0)
            for start in (*range(0, last, _STRIDE_S), last):
                counts = example.labels[start : start + STRETCH_S].tolist().count
                ictal = (
                    counts(labelled.SEIZURE) >= FEWEST_SEIZURE_S
                    or counts(labelled.ABSENCE) >= _FEWEST_ABSENCE_S
                )
                if ictal or counts(labelled.NON_ICTAL) >= _FEWEST_FREE_S:
                    self._stretches.append((example, start))
                    strata.append(2 * kind + (not ictal))
                    people.append(f"{strata[-1]} {example.person}")
        self._strata = np.array(strata)
        _, person, count = np.unique(people, return_inverse=True, return_counts=True)
        self._weights = count[person] ** -_EVENNESS

    def __len__(self) -> int:
        return len(self._stretches)

    def batches(self, scaler: SeizureModel, alarms: NDArray, rng: Generator) -> Iterator[Batch]:
        """Batches without end, standardised by `scaler`.

        The caller keeps each stretch's latest false alarm in `alarms`, as a number from 0 to 1.
        """
        noise = rng.standard_normal(1 << 22, np.float32) * np.float32(_NOISE_SD)
        shares = np.ravel(list(_SHARES.values()))[self._strata]
        while True:
            weights = self._weights * np.where(
                self._strata % 2, (alarms + 0.01) ** _HARD_NEGATIVE_EXPONENT, 1
            )
            limits = np.cumsum(weights * shares / np.bincount(self._strata, weights)[self._strata])
            for _ in range(_REWEIGHT_STEPS):
                chosen = np.searchsorted(limits, rng.random(_BATCH_SIZE) * limits[-1])
                yield self._batch(chosen, scaler, noise, rng)

    def _batch(self, chosen: NDArray[np.intp], scaler: SeizureModel, noise: Array, rng: Generator) -> Batch:
        stretches = [self._stretches[number] for number in chosen]
        sizes = [len(example.usable) for example, _ in stretches]
        x = np.zeros((sum(sizes), STRETCH_S, len(scaler.mean)), np.float32)
        usable = np.zeros(x.shape[:2], bool)
        labels = np.full((len(stretches), STRETCH_S), labelled.UNCERTAIN, np.int8)
        for (example, start), stop, own_labels in zip(stretches, np.cumsum(sizes), labels, strict=True):
            span, rows = slice(start, start + STRETCH_S), slice(stop - len(example.usable), stop)
            count = len(example.labels[span])
            x[rows, :count], usable[rows, :count] = example.inputs[:, span], example.usable[:, span]
            own_labels[:count] = example.labels[span]
            _jitter(x[rows], rng)
        x, first = scaler.standardised(x), int(rng.integers(len(noise) - x.size))
        x += noise[first : first + x.size].reshape(x.shape) * np.isfinite(scaler.sd)
        spared = np.concatenate([example.spared for example, _ in stretches])
        return Batch(chosen, x, Pooling(usable, sizes), labels, spared)


def _jitter(x: Array, rng: Generator) -> None:
    """Vary the inputs in place: change the gain, and drop the background or move it as sleep would."""
    x[..., _LEVEL] += rng.normal(0, _GAIN_OCTAVES)
    if rng.random() < 0.5:
        x[..., [*_RISES, _HAS_BACKGROUND]] = 0
    else:
        x[..., _RISES] += rng.normal(0, _BAND_OCTAVES, len(_RISES)) + rng.normal(0, _BASELINE_OCTAVES)
