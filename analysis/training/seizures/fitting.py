"""Fitting the seizure model, by backpropagation and Adam with weight decay."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from threadpoolctl import threadpool_limits

from analysis.detection.seizures import model
from analysis.detection.seizures.model import Activations, Array, Heads, Model, Weights, moving_sum, times
from analysis.training.seizures import loss, tapes
from analysis.training.seizures.batches import Stretches
from analysis.training.seizures.examples import Example
from analysis.utils.parallel import ordered_map

_UNITS = 32
_LEARNING_RATE, _WARM_UP_STEPS, _WEIGHT_DECAY = 0.006, 50, 0.1
_SAMPLED = 37  # one second of a derivation in so many sets the inputs' scales


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    networks: int = 4
    steps: int = 1500
    without: tuple[int, ...] = ()  # columns of the inputs that the model may not use


def fit(examples: Sequence[Example], settings: Settings) -> Model:
    sample = np.vstack([example.inputs[example.usable][::_SAMPLED] for example in examples]).astype(float)
    sd = np.maximum(sample.std(axis=0), 0.01)
    sd[list(settings.without)] = np.inf
    free = np.vstack(
        [e.inputs[e.usable & (e.labels == tapes.FREE)][::_SAMPLED] for e in examples if e.person]
    )
    scales = np.array([sample.mean(axis=0), sd, np.median(free, axis=0)], np.float32)
    untrained, stretches = Model(scales[0], scales[1], scales[2], ()), Stretches(examples)

    def train(number: int) -> Weights:
        return _train(stretches, untrained, settings.steps, np.random.default_rng([settings.seed, number]))

    with threadpool_limits(1):  # which keeps the sums in one order
        return replace(untrained, networks=tuple(ordered_map(train, range(settings.networks))))


def _train(stretches: Stretches, scale: Model, steps: int, rng: Generator) -> Weights:
    weights, alarms = starting_weights(len(scale.mean), _UNITS, rng), np.full(len(stretches), 0.3)
    moments = {name: np.zeros((2, *values.shape), np.float32) for name, values in weights.items()}
    for step, batch in zip(range(steps), stretches.batches(scale, alarms, rng), strict=False):
        active = model.forward(weights, batch.x, batch.heads)
        slopes, alarms[batch.chosen] = loss.slopes(active.log_odds, batch)
        rate = _LEARNING_RATE * min((step + 1) / _WARM_UP_STEPS, 1 - step / steps)
        for name, slope in gradient(weights, batch.x, batch.heads, active, slopes).items():
            mean, square = moments[name]
            mean += 0.1 * (slope - mean)
            square += max(0.01, 1 / (step + 1)) * (slope**2 - square)
            decay = _WEIGHT_DECAY * weights[name] * (slope.ndim == 2)
            weights[name] -= rate * (mean / (np.sqrt(square) + 1e-8) + decay)
    return weights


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
