"""Fitting the seizure model, by backpropagation and Adam with weight decay."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from threadpoolctl import threadpool_limits

from analysis.detection.seizures import model
from analysis.detection.seizures.model import (
    Array,
    ForwardPass,
    Pooling,
    SeizureModel,
    Weights,
    matmul,
    moving_sum,
)
from analysis.training.seizures import labelled, loss
from analysis.training.seizures.batches import StretchSampler
from analysis.training.seizures.examples import SeizureExample
from analysis.utils.parallel import ordered_map

_UNITS = 32
_LEARNING_RATE, _WARM_UP_STEPS, _WEIGHT_DECAY = 0.006, 50, 0.1
_SAMPLE_STRIDE = 37  # one second of a derivation in so many sets the inputs' scales


@dataclass(frozen=True)
class Hyperparameters:
    seed: int = 0
    networks: int = 4
    steps: int = 1500
    excluded_inputs: tuple[int, ...] = ()  # columns of the inputs that the model may not use


def fit(examples: Sequence[SeizureExample], hyperparameters: Hyperparameters) -> SeizureModel:
    """Train the networks of a model. The same arguments give the same model."""
    sample = np.vstack([e.inputs[e.usable][::_SAMPLE_STRIDE] for e in examples]).astype(float)
    sd = np.maximum(sample.std(axis=0), 0.01)
    sd[list(hyperparameters.excluded_inputs)] = np.inf
    interictal = np.vstack(
        [
            e.inputs[e.usable & (e.labels == labelled.NON_ICTAL)][::_SAMPLE_STRIDE]
            for e in examples
            if e.person
        ]
    )
    scales = np.array([sample.mean(axis=0), sd, np.median(interictal, axis=0)], np.float32)
    untrained, sampler = SeizureModel(scales[0], scales[1], scales[2], ()), StretchSampler(examples)

    def train(number: int) -> Weights:
        rng = np.random.default_rng([hyperparameters.seed, number])
        return _train(sampler, untrained, hyperparameters.steps, rng)

    with threadpool_limits(1):  # which keeps the sums in one order
        return replace(untrained, networks=tuple(ordered_map(train, range(hyperparameters.networks))))


def _train(sampler: StretchSampler, scaler: SeizureModel, steps: int, rng: Generator) -> Weights:
    """Train one network. The learning rate rises for _WARM_UP_STEPS, and then falls linearly to 0."""
    weights, alarms = starting_weights(len(scaler.mean), _UNITS, rng), np.full(len(sampler), 0.3)
    moments = {name: np.zeros((2, *values.shape), np.float32) for name, values in weights.items()}
    for step, batch in zip(range(steps), sampler.batches(scaler, alarms, rng), strict=False):
        activations = model.forward(weights, batch.x, batch.pooling)
        by_log_odds, alarms[batch.chosen] = loss.gradient(activations.log_odds, batch)
        rate = _LEARNING_RATE * min((step + 1) / _WARM_UP_STEPS, 1 - step / steps)
        for name, derivative in gradient(weights, batch.x, batch.pooling, activations, by_log_odds).items():
            mean, square = moments[name]
            mean += 0.1 * (derivative - mean)
            square += max(0.01, 1 / (step + 1)) * (derivative**2 - square)
            decay = _WEIGHT_DECAY * weights[name] * (derivative.ndim == 2)
            weights[name] -= rate * (mean / (np.sqrt(square) + 1e-8) + decay)
    return weights


def gradient(
    weights: Weights, x: Array, pooling: Pooling, activations: ForwardPass, by_log_odds: Array
) -> Weights:
    """Backpropagation through `model.forward`, from the loss's derivative by each log-odds."""

    def outer(values: Array, back: Array) -> Array:
        return values.reshape(-1, values.shape[-1]).T @ back.reshape(-1, back.shape[-1])

    hidden = matmul(by_log_odds, weights["last"].T) * (activations.hidden > 0)
    head = pooling.sum(hidden)
    near = matmul(hidden, weights["near"].T) + pooling.spread(matmul(head, weights["head"].T) * pooling.head)
    own = matmul(hidden, weights["own"].T)
    own += moving_sum(near * pooling.near, model.NEAR_S)
    own += moving_sum(matmul(hidden, weights["far"].T) * pooling.far, model.FAR_S)
    own *= activations.own > 0
    return {
        "first": outer(x, own),
        "first_bias": own.sum(axis=0).sum(axis=0),
        "own": outer(activations.own, hidden),
        "near": outer(activations.near, hidden),
        "far": outer(activations.far, hidden),
        "head": outer(activations.head, head),
        "hidden_bias": head.sum(axis=(0, 1)),
        "last": outer(activations.hidden, by_log_odds),
        "last_bias": by_log_odds.sum(axis=(0, 1)),
    }


def starting_weights(count: int, units: int, rng: Generator) -> Weights:
    weights = {
        name: rng.normal(0, (2 * units) ** -0.5, (units, units)) for name in ("own", "near", "far", "head")
    }
    weights |= {"first": rng.normal(0, count**-0.5, (count, units)), "last": rng.normal(0, 0.05, (units, 2))}
    weights |= {"first_bias": np.zeros(units), "hidden_bias": np.zeros(units), "last_bias": np.full(2, -2.0)}
    return {name: values.astype(np.float32) for name, values in weights.items()}
