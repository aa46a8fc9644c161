"""The papers' networks and our classifier, as scikit-learn estimators. One sample is one whole record."""

import time
import warnings
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, optimize
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted, validate_data

from analysis.review.pnn import SIGMAS, Matrix, ProbabilisticNetwork, one_hot

__all__ = ["SIGMAS", "KernelRidgeClassifier", "ProbabilisticNetwork", "SpectrumNetwork", "TimeDelayNetwork"]


class TimeDelayNetwork(ClassifierMixin, BaseEstimator):
    """Goshvarpour's TDNN: a tanh layer on delays 0–5 of the inputs, and linear outputs on delays 0–3 of it.

    X is records × windows × features, and is standardised here. The delay lines run over the windows of
    one record, and a record's class has the highest mean output. L-BFGS minimises the squared error.
    """

    def __init__(
        self,
        hidden: int = 12,
        input_delay: int = 5,
        hidden_delay: int = 3,
        weight_decay: float = 1e-4,
        max_iter: int = 60,
        random_state: int = 0,
    ) -> None:
        self.hidden = hidden
        self.input_delay = input_delay
        self.hidden_delay = hidden_delay
        self.weight_decay = weight_decay
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        started_s = time.thread_time()
        series, y = validate_data(self, X, y, allow_nd=True)
        self.classes_, targets = one_hot(y)
        self.scaler_ = StandardScaler().fit(series.reshape(-1, series.shape[-1]))
        taps = self._taps(series)
        count = self.hidden * (taps.shape[2] + (self.hidden_delay + 1) * len(self.classes_))
        start = np.random.default_rng(self.random_state).uniform(-0.2, 0.2, count + len(self.classes_))
        self.weights_ = optimize.minimize(
            self.loss, start, (taps, targets), "L-BFGS-B", jac=True, options={"maxiter": self.max_iter}
        ).x
        self.training_s_ = time.thread_time() - started_s
        return self

    def outputs(self, X: ArrayLike) -> Matrix:
        """Steps × records × classes, from the first window at which both delay lines are full."""
        check_is_fitted(self)
        taps = self._taps(validate_data(self, X, reset=False, allow_nd=True))
        return self._forward(self.weights_, taps)[1]

    def predict(self, X: ArrayLike) -> NDArray:
        best = self.outputs(X).mean(axis=0).argmax(axis=1)
        return self.classes_[best]

    def squared_error(self, X: ArrayLike, y: ArrayLike) -> float:
        """The mean over steps, records and outputs, against targets of 0 and 1."""
        return float(((self.outputs(X) - (np.asarray(y)[:, None] == self.classes_)) ** 2).mean())

    def loss(self, weights: Matrix, taps: Matrix, targets: Matrix) -> tuple[float, Matrix]:
        """What training minimises, and its gradient."""
        activity, outputs = self._forward(weights, taps)
        errors = outputs - targets
        slope = 2 * errors / errors.size
        backward, second = np.zeros_like(activity), []
        for tap, matrix in enumerate(self._layers(weights, taps)[1]):
            steps = slice(tap, tap + len(outputs))
            backward[steps] += slope @ matrix.T
            second.append(_rows(activity[steps]).T @ _rows(slope))
        first = _rows(taps).T @ _rows(backward * (1 - activity**2))
        gradient = np.concatenate([first.ravel(), np.ravel(second), slope.sum(axis=(0, 1))])
        penalty = self.weight_decay * weights @ weights
        return (errors**2).mean() + penalty, gradient + 2 * self.weight_decay * weights

    def _taps(self, series: Matrix) -> Matrix:
        """Steps × records × the input delay line, with a constant 1 for the bias."""
        needed = self.input_delay + self.hidden_delay + 1
        if series.ndim != 3 or series.shape[1] < needed:
            raise ValueError(f"Give an array of records × windows × features with {needed} or more windows.")
        scaled = self.scaler_.transform(_rows(series)).reshape(series.shape).swapaxes(0, 1)
        steps = len(scaled) - self.input_delay
        lines = [scaled[tap : tap + steps] for tap in range(self.input_delay + 1)]
        return np.ascontiguousarray(np.concatenate([*lines, np.ones((steps, len(series), 1))], axis=2))

    def _layers(self, weights: Matrix, taps: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        split, outputs = taps.shape[2] * self.hidden, len(self.classes_)
        second = weights[split:-outputs].reshape(self.hidden_delay + 1, self.hidden, outputs)
        return weights[:split].reshape(-1, self.hidden), second, weights[-outputs:]

    def _forward(self, weights: Matrix, taps: Matrix) -> tuple[Matrix, Matrix]:
        first, second, bias = self._layers(weights, taps)
        activity = np.tanh(taps @ first)
        steps = len(activity) - self.hidden_delay
        return activity, bias + sum(activity[tap : tap + steps] @ matrix for tap, matrix in enumerate(second))


def _rows(array: Matrix) -> Matrix:
    return array.reshape(-1, array.shape[-1])


class SpectrumNetwork(ClassifierMixin, BaseEstimator):
    """Gála's 40-20-1 log-sigmoid network. Each sample of X is one record's segments × 40 spectral bands.

    It learns from segments, every record weighing the same; a record's class is its segments' mean output.
    """

    def __init__(self, hidden: int = 20, max_iter: int = 100, random_state: int = 0) -> None:
        self.hidden = hidden
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Sequence[Matrix], y: ArrayLike) -> Self:
        counts = np.array([len(segments) for segments in X])
        self.network_ = MLPClassifier(
            (self.hidden,), "logistic", solver="lbfgs", max_iter=self.max_iter, random_state=self.random_state
        )
        weights = np.repeat(counts.mean() / counts, counts)
        with warnings.catch_warnings():  # stopping early is this network's only guard against overfitting
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.network_.fit(np.vstack(X), np.repeat(np.asarray(y), counts), sample_weight=weights)
        self.classes_ = self.network_.classes_
        return self

    def predict_proba(self, X: Sequence[Matrix]) -> Matrix:
        check_is_fitted(self)
        borders = np.cumsum([len(segments) for segments in X])[:-1]
        outputs = self.network_.predict_proba(np.vstack(X))
        return np.array([part.mean(axis=0) for part in np.split(outputs, borders)])

    def predict(self, X: Sequence[Matrix]) -> NDArray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


class KernelRidgeClassifier(ClassifierMixin, BaseEstimator):
    """Ridge regression on class indicators with the kernel 1 + exp(−distance / mean training distance).

    The kernel's heavy tail copes with the outlying seizure records, and its width needs no tuning.
    """

    def __init__(self, alpha: float = 0.01) -> None:
        self.alpha = alpha

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.patterns_, y = validate_data(self, X, y, dtype=np.float64)
        self.classes_, targets = one_hot(y)
        distances = euclidean_distances(self.patterns_)
        self.width_ = distances.mean() or 1.0
        kernel = self._kernel(distances) + self.alpha * np.eye(len(targets))
        self.weights_ = linalg.cho_solve(linalg.cho_factor(kernel), targets)
        return self

    def predict(self, X: ArrayLike) -> NDArray:
        check_is_fitted(self)
        distances = euclidean_distances(validate_data(self, X, reset=False), self.patterns_)
        return self.classes_[(self._kernel(distances) @ self.weights_).argmax(axis=1)]

    def _kernel(self, distances: Matrix) -> Matrix:
        return 1 + np.exp(-distances / self.width_)
