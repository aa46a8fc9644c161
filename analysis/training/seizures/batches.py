"""The stretches of examples that each step of training sees, and the noise that is added to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from analysis.detection.background import RISING
from analysis.detection.seizures.inputs import NAMES
from analysis.detection.seizures.model import Array, Heads, Model
from analysis.training.seizures import tapes
from analysis.training.seizures.examples import Example

STRETCH_S, _STRIDE_S = 32, 8
FEWEST_SEIZURE_S, _FEWEST_ABSENCE_S, _FEWEST_FREE_S = 9, 3, 5
_SIZE = 32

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
_EVENNESS = 0.75  # at 1, each person would count alike, however little of them there is
_EMPHASIS, _EMPHASIS_STEPS = 0.7, 25  # how much more often a false alarm comes back, and how soon
_NOISE_SD = 0.3  # of every standardised input
_GAIN_OCTAVES, _BAND_OCTAVES, _BASELINE_OCTAVES = 0.4, 0.3, 0.2

_LEVEL, _HAS_BACKGROUND = NAMES.index("level"), NAMES.index("has_background")
_RISES = [NAMES.index(f"{band}_rise") for band in RISING]


@dataclass(frozen=True)
class Batch:
    chosen: NDArray[np.intp]  # the numbers of its stretches
    x: Array  # the derivations of all of them × seconds × standardised inputs
    heads: Heads
    labels: NDArray[np.int8]  # stretches × seconds
    spared: NDArray[np.bool_]  # for each row of x


class Stretches:
    """Every stretch that a batch may hold. Its chance goes by its kind, and then by its person."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self._places, strata, people = [], [], []
        for example in examples:
            kind = list(_SHARES).index(example.kind if example.kind in _SHARES else "look-alikes")
            last = max(len(example.labels) - STRETCH_S, 0)
            for start in (*range(0, last, _STRIDE_S), last):
                counts = example.labels[start : start + STRETCH_S].tolist().count
                ictal = (
                    counts(tapes.SEIZURE) >= FEWEST_SEIZURE_S or counts(tapes.ABSENCE) >= _FEWEST_ABSENCE_S
                )
                if ictal or counts(tapes.FREE) >= _FEWEST_FREE_S:
                    self._places.append((example, start))
                    strata.append(2 * kind + (not ictal))
                    people.append(f"{strata[-1]} {example.person}")
        self._strata = np.array(strata)
        _, person, count = np.unique(people, return_inverse=True, return_counts=True)
        self._weights = count[person] ** -_EVENNESS

    def __len__(self) -> int:
        return len(self._places)

    def batches(self, scale: Model, alarms: NDArray, rng: Generator) -> Iterator[Batch]:
        """Without end. The caller keeps in `alarms` each stretch's latest false alarm, from 0 to 1."""
        noise = rng.standard_normal(1 << 22, np.float32) * np.float32(_NOISE_SD)
        shares = np.ravel(list(_SHARES.values()))[self._strata]
        while True:
            weights = self._weights * np.where(self._strata % 2, (alarms + 0.01) ** _EMPHASIS, 1)
            limits = np.cumsum(weights * shares / np.bincount(self._strata, weights)[self._strata])
            for _ in range(_EMPHASIS_STEPS):
                yield self._batch(np.searchsorted(limits, rng.random(_SIZE) * limits[-1]), scale, noise, rng)

    def _batch(self, chosen: NDArray[np.intp], scale: Model, noise: Array, rng: Generator) -> Batch:
        places = [self._places[number] for number in chosen]
        sizes = [len(example.usable) for example, _ in places]
        x = np.zeros((sum(sizes), STRETCH_S, len(scale.mean)), np.float32)
        usable = np.zeros(x.shape[:2], bool)
        labels = np.full((len(places), STRETCH_S), tapes.DOUBTFUL, np.int8)
        for (example, start), stop, own_labels in zip(places, np.cumsum(sizes), labels, strict=True):
            span, rows = slice(start, start + STRETCH_S), slice(stop - len(example.usable), stop)
            count = len(example.labels[span])
            x[rows, :count], usable[rows, :count] = example.inputs[:, span], example.usable[:, span]
            own_labels[:count] = example.labels[span]
            _shift(x[rows], rng)
        x, first = scale.standardised(x), int(rng.integers(len(noise) - x.size))
        x += noise[first : first + x.size].reshape(x.shape) * np.isfinite(scale.sd)
        spared = np.concatenate([example.spared for example, _ in places])
        return Batch(chosen, x, Heads(usable, sizes), labels, spared)


def _shift(x: Array, rng: Generator) -> None:
    """Change the gain, in place. Drop the background, or move it as another state such as sleep would."""
    x[..., _LEVEL] += rng.normal(0, _GAIN_OCTAVES)
    if rng.random() < 0.5:
        x[..., [*_RISES, _HAS_BACKGROUND]] = 0
    else:
        x[..., _RISES] += rng.normal(0, _BAND_OCTAVES, len(_RISES)) + rng.normal(0, _BASELINE_OCTAVES)
