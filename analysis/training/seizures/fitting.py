"""Fitting the seizure model: batches, the loss with its gradient, and Adam.

Labels say when a seizure happens, but not in which derivations or in which seconds it can be seen. So a
stretch of seizure need score high only somewhere, while any other stretch must score low throughout.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit
from threadpoolctl import threadpool_limits

from analysis.parallel import ordered_map
from analysis.screening.background import RISING
from analysis.screening.seizures import inputs, model
from analysis.screening.seizures.model import Activations, Array, Heads, Model, Weights, moving_sum, times
from analysis.training.seizures import tapes
from analysis.training.seizures.examples import Example

CROP_S, _STRIDE_S = 32, 8

# Each kind's share of a batch: (stretches with a seizure, stretches without). Simulated look-alikes share
# the last entry, in proportion to their number.
SHARES = {
    "chbmit": (20, 15),
    "siena": (14, 6),
    "bonn": (3, 6),
    "michigan": (1, 0.5),
    "icu": (0.5, 1.5),
    "routine": (0.7, 2.5),
    "absence": (0.3, 0.1),
    "children": (0, 8),
    "guinea_bissau": (0, 4),
    "eegmat": (0, 1),
    "eegmmidb": (0, 0.5),
    "ambulatory": (0, 4),
    "simulated seizure": (5, 0.5),
    "simulated subtle seizure": (4, 0.3),
    "simulated absence": (4, 0.5),
    "look-alikes": (0, 16),
}


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    networks: int = 4
    units: int = 32
    steps: int = 1000
    batch: int = 32
    learning_rate: float = 0.006
    weight_decay: float = 0.1
    noise_sd: float = 0.3  # added to every standardised input
    gain_octaves: float = 0.4  # SD of a random gain
    each_second: float = 0.2  # weight of asking every second of a seizure to score high
    tolerance: float = 0.3
    false_weight: float = 2.0
    hard: float = 0.7
    dropout: float = 0.0
    without: tuple[int, ...] = ()  # columns of the inputs that the model may not use


@dataclass(frozen=True)
class Batch:
    x: Array
    heads: Heads
    labels: NDArray[np.int8]  # stretches × seconds
    spared: NDArray[np.bool_]  # for each row of x


def fit(examples: Sequence[Example], settings: Settings) -> Model:
    sample = np.vstack([example.inputs[example.usable][::37] for example in examples]).astype(np.float64)
    sd = np.maximum(sample.std(axis=0), 0.01)
    sd[list(settings.without)] = np.inf
    free = [e.inputs[e.usable & (e.labels == tapes.FREE)][::37] for e in examples if e.person]
    scales = np.array([sample.mean(axis=0), sd, np.median(np.vstack(free), axis=0)], np.float32)
    untrained = Model(scales[0], scales[1], scales[2], ())
    stretches = Stretches(examples)

    def train(number: int) -> Weights:
        return _train(stretches, untrained, settings, np.random.default_rng([settings.seed, number]))

    with threadpool_limits(1):
        return replace(untrained, networks=tuple(ordered_map(train, range(settings.networks))))


class Stretches:
    """Every stretch of CROP_S that a batch may hold, and its chance: by kind, and then by person."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self.places, strata, people = [], [], []
        for example in examples:
            for start in range(0, max(len(example.labels) - CROP_S, 0) + _STRIDE_S, _STRIDE_S):
                start = min(start, max(len(example.labels) - CROP_S, 0))
                labels = example.labels[start : start + CROP_S]
                ictal = (labels == tapes.SEIZURE).sum() >= 9 or (labels == tapes.ABSENCE).sum() >= 3
                if ictal or (labels == tapes.FREE).sum() >= 5:
                    self.places.append((example, start))
                    strata.append(
                        2 * list(SHARES).index(example.kind if example.kind in SHARES else "look-alikes")
                        + (not ictal)
                    )
                    people.append(example.person)
        self.strata = np.array(strata)
        self.ictal = self.strata % 2 == 0
        _, group, count = np.unique(
            [f"{s} {p}" for s, p in zip(strata, people, strict=True)], return_inverse=True, return_counts=True
        )
        self.weights = 1 / count[group] ** 0.75

    def chances(self, emphasis: NDArray) -> NDArray:
        weights = self.weights * emphasis
        weights *= (
            np.ravel(list(SHARES.values()))[self.strata] / np.bincount(self.strata, weights)[self.strata]
        )
        return weights / weights.sum()


_LEVEL, _HAS_BACKGROUND = (inputs.NAMES.index(name) for name in ("level", "has_background"))
_RISES = [inputs.NAMES.index(f"{band}_rise") for band in RISING]


def _batch(
    places: Sequence[tuple[Example, int]], scale: Model, settings: Settings, rng: Generator, noise: Array
) -> Batch:
    sizes = [len(example.usable) for example, _ in places]
    x = np.zeros((sum(sizes), CROP_S, len(scale.mean)), np.float32)
    usable, labels = np.zeros(x.shape[:2], bool), np.full((len(places), CROP_S), tapes.DOUBTFUL, np.int8)
    first = 0
    for (example, start), own_labels in zip(places, labels, strict=True):
        span, rows = slice(start, start + CROP_S), slice(first, first + len(example.usable))
        count, first = len(example.labels[span]), rows.stop
        own = x[rows, :count]
        own[:], usable[rows, :count], own_labels[:count] = (
            example.inputs[:, span],
            example.usable[:, span],
            example.labels[span],
        )
        own[..., _LEVEL] += rng.normal(0, settings.gain_octaves)
        if rng.random() < 0.5:
            own[..., [*_RISES, _HAS_BACKGROUND]] = 0
        else:  # a baseline may come from another state, such as sleep
            own[..., _RISES] += rng.normal(0, 0.3, len(_RISES)) + rng.normal(0, 0.2)
    x = scale.standardised(x)
    start = int(rng.integers(len(noise) - x.size))
    x += noise[start : start + x.size].reshape(x.shape) * np.isfinite(scale.sd)
    if settings.dropout:
        x += np.repeat(
            rng.normal(0, settings.dropout, (len(sizes), 1, x.shape[2])).astype(np.float32), sizes, axis=0
        ) * np.isfinite(scale.sd)
    return Batch(x, Heads(usable, sizes), labels, np.concatenate([example.spared for example, _ in places]))


def loss_slopes(log_odds: Array, batch: Batch, settings: Settings) -> tuple[Array, Array]:
    """The loss's derivative by each log-odds, and each stretch's strongest false alarm from 0 to 1."""
    heads, given = batch.heads, np.where(batch.heads.count[..., 0] > 0, batch.labels, tapes.DOUBTFUL)
    labels = np.where(given == tapes.BURST, tapes.FREE, given)
    pooled = model.pooled(log_odds, heads)
    held = model.persistent(pooled[..., :1])[..., 0]
    ictal = labels >= tapes.SEIZURE
    near = moving_sum(ictal[..., None].astype(np.float32), model.PERSISTENCE_S)[..., 0]
    free, seizure = (labels == tapes.FREE) & (near == 0), labels == tapes.SEIZURE
    seizure &= seizure.sum(axis=1, keepdims=True) >= 9
    seizure |= (labels == tapes.ABSENCE) & (near == model.PERSISTENCE_S)

    def best(values: Array, mask: NDArray[np.bool_]) -> tuple[Array, Array]:
        """The log of the mean odds in the mask, and each second's share of them."""
        odds = model.odds(values) * mask
        total = odds.sum(axis=1, keepdims=True) + np.float32(1e-30)
        return np.log(total / np.maximum(mask.sum(axis=1, keepdims=True), 1)), odds / total

    def missed(values: Array) -> Array:
        """The slope of a generalised cross-entropy, which gives up on seizures that cannot be seen."""
        return -expit(-values) * expit(values + 2) ** settings.tolerance

    top, shares = best(held, seizure)
    slopes = missed(top) * shares + settings.each_second * missed(held) * seizure / CROP_S
    top, shares = best(held, free)
    alarm = expit(top + 1)
    slopes += settings.false_weight * alarm * shares
    out = np.zeros_like(pooled)
    out[..., :1] = moving_sum(slopes[..., None].astype(np.float32), model.PERSISTENCE_S) / model.PERSISTENCE_S
    # Each second by itself too, which keeps a seizure's borders sharp.
    out[..., 0] += (
        0.5 * expit(pooled[..., 0]) * (labels == tapes.FREE)
        + settings.each_second * missed(pooled[..., 0]) * ictal
    ) / CROP_S
    absence = labels == tapes.ABSENCE
    other = (labels >= 0) & (
        moving_sum((absence | (given == tapes.BURST))[..., None].astype(np.float32), 3)[..., 0] == 0
    )
    other = other * np.where(ictal, 0.15, 1)
    out[..., 1] = (expit(pooled[..., 1]) * other - 4 * expit(-pooled[..., 1]) * absence) * 4 / CROP_S

    odds = model.odds(log_odds) * heads.usable
    out = heads.spread(out / (heads.sum(odds) + np.float32(1e-30))) * odds
    spared = batch.spared[:, None] & heads.spread(ictal)
    out[..., 0] += 0.2 * expit(log_odds[..., 0] + 1) * spared * heads.usable[..., 0] / CROP_S
    return (out / len(labels)).astype(np.float32), alarm[:, 0]


def gradient(weights: Weights, x: Array, heads: Heads, active: Activations, slopes: Array) -> Weights:
    """Backpropagation through `model.forward`, from the loss's derivative by each log-odds."""

    def outer(values: Array, back: Array) -> Array:
        return values.reshape(-1, values.shape[-1]).T @ back.reshape(-1, back.shape[-1])

    hidden = times(slopes, weights["last"].T) * (active.hidden > 0)
    head = heads.sum(hidden)
    near = times(hidden, weights["near"].T) + heads.spread(times(head, weights["head"].T) * heads.head)
    own = times(hidden, weights["own"].T)
    own += moving_sum(near * heads.near, model.NEAR_S)
    own += moving_sum(times(hidden, weights["far"].T) * heads.far, model.FAR_S)
    own *= active.own > 0
    return {
        "first": outer(x, own),
        "first_bias": own.sum(axis=0).sum(axis=0),
        "own": outer(active.own, hidden),
        "near": outer(active.near, hidden),
        "far": outer(active.far, hidden),
        "head": outer(active.head, head),
        "hidden_bias": head.sum(axis=(0, 1)),
        "last": outer(active.hidden, slopes),
        "last_bias": slopes.sum(axis=(0, 1)),
    }


def starting_weights(count: int, units: int, rng: Generator) -> Weights:
    weights = {
        name: rng.normal(0, (2 * units) ** -0.5, (units, units)) for name in ("own", "near", "far", "head")
    }
    weights |= {"first": rng.normal(0, count**-0.5, (count, units)), "last": rng.normal(0, 0.05, (units, 2))}
    weights |= {"first_bias": np.zeros(units), "hidden_bias": np.zeros(units), "last_bias": np.full(2, -2.0)}
    return {name: values.astype(np.float32) for name, values in weights.items()}


def _train(stretches: Stretches, scale: Model, settings: Settings, rng: Generator) -> Weights:
    weights = starting_weights(len(scale.mean), settings.units, rng)
    moments = {name: np.zeros((2, *values.shape), np.float32) for name, values in weights.items()}
    noise = rng.standard_normal(1 << 22, np.float32) * np.float32(settings.noise_sd)
    alarms = np.full(len(stretches.places), 0.3)
    for step in range(settings.steps):
        if step % 25 == 0:  # stretches that raised a false alarm come back more often
            chances = np.cumsum(
                stretches.chances(np.where(stretches.ictal, 1, (alarms + 0.01) ** settings.hard))
            )
        chosen = np.searchsorted(chances, rng.random(settings.batch) * chances[-1])
        batch = _batch([stretches.places[i] for i in chosen], scale, settings, rng, noise)
        active = model.forward(weights, batch.x, batch.heads)
        slopes, alarms[chosen] = loss_slopes(active.log_odds, batch, settings)
        rate = settings.learning_rate * min((step + 1) / 50, 1 - step / settings.steps)
        for name, slope in gradient(weights, batch.x, batch.heads, active, slopes).items():
            mean, square = moments[name]
            mean += 0.1 * (slope - mean)
            square += max(0.01, 1 / (step + 1)) * (slope**2 - square)
            decay = settings.weight_decay * weights[name] * (slope.ndim == 2)
            weights[name] -= rate * (mean / (np.sqrt(square) + 1e-8) + decay)
    return weights
