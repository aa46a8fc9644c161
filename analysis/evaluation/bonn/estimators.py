"""The papers' networks and our classifier, as scikit-learn estimators. One sample is one whole record."""

import time
import warnings
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted, validate_data

from analysis.review.pnn import SIGMAS, Labels, Matrix, ProbabilisticNetwork, one_hot

__all__ = ["SIGMAS", "KernelRidgeClassifier", "ProbabilisticNetwork", "SpectrumNetwork", "TimeDelayNetwork"]


class TimeDelayNetwork(ClassifierMixin, BaseEstimator):
    """Goshvarpour's time-delay neural network (TDNN). One sample is one whole record.

    A tanh layer sees the standardised features of a window and of those before it. Linear outputs see that
    layer's present and past activity. A record's class is the one with the highest mean output.

    Parameters
    ----------
    hidden : int, default 12
        The number of tanh units.
    input_delay : int, default 5
        The number of earlier windows that the tanh layer sees.
    hidden_delay : int, default 3
        The number of earlier windows of the tanh layer that the outputs see.
    weight_decay : float, default 0.0001
        The penalty on the sum of the squared weights.
    max_iter : int, default 60
        The most iterations of L-BFGS.
    random_state : int, default 0
        The seed of the starting weights.

    Attributes
    ----------
    classes_ : ndarray
        The classes seen in training.
    training_s_ : float
        The processor time that training took, in seconds.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.array([0, 0, 1, 1])
    >>> X = np.random.default_rng(0).normal(3 * y[:, None, None], size=(4, 12, 2))
    >>> ictoscope.bonn.TimeDelayNetwork().fit(X, y).predict(X).tolist()
    [0, 0, 1, 1]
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
        """Train the network by minimising `loss`.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_windows, n_features)
            The features of each window of each record.
        y : array_like of shape (n_samples,)
            The class of each sample.

        Returns
        -------
        self
            The fitted estimator.

        Raises
        ------
        ValueError
            If a record has too few windows to fill both delay lines.
        """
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
        """Compute the outputs at each window.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_windows, n_features)
            The features of each window of each record.

        Returns
        -------
        ndarray of shape (n_steps, n_samples, n_classes)
            The outputs, from the first window at which both delay lines are full.
        """
        check_is_fitted(self)
        taps = self._taps(validate_data(self, X, reset=False, allow_nd=True))
        return self._forward(self.weights_, taps)[1]

    def predict(self, X: ArrayLike) -> Labels:
        """Classify samples.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_windows, n_features)
            The features of each window of each record.

        Returns
        -------
        ndarray of shape (n_samples,)
            The class of each sample.
        """
        best = self.outputs(X).mean(axis=0).argmax(axis=1)
        return self.classes_[best]

    def squared_error(self, X: ArrayLike, y: ArrayLike) -> float:
        """Measure how far the outputs lie from targets of 0 and 1.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_windows, n_features)
            The features of each window of each record.
        y : array_like of shape (n_samples,)
            The class of each sample.

        Returns
        -------
        float
            The mean squared error over steps, records and outputs.
        """
        return float(((self.outputs(X) - (np.asarray(y)[:, None] == self.classes_)) ** 2).mean())

    def loss(self, weights: Matrix, taps: Matrix, targets: Matrix) -> tuple[float, Matrix]:
        """Compute what training minimises: the mean squared error plus the weight decay.

        Parameters
        ----------
        weights : ndarray
            All weights in one row: the tanh layer's, the outputs', and the output biases.
        taps : ndarray of shape (n_steps, n_samples, n_inputs)
            The input delay line at each step, with a constant 1 for the bias.
        targets : ndarray of shape (n_samples, n_classes)
            1 at the class of each record, and 0 elsewhere.

        Returns
        -------
        loss : float
            The value at `weights`.
        gradient : ndarray
            Its derivative by each weight.
        """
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
    """Gála's network on the spectrum, with one log-sigmoid hidden layer. One sample is one whole record.

    It learns from segments, with every record weighing the same, and averages its output over a record's
    segments. With the paper's 40 spectral bands and two classes, it is a 40-20-1 network.

    Parameters
    ----------
    hidden : int, default 20
        The number of hidden units.
    max_iter : int, default 100
        The most iterations of L-BFGS.
    random_state : int, default 0
        The seed of the starting weights.

    Attributes
    ----------
    classes_ : ndarray
        The classes seen in training.

    Examples
    --------
    >>> import numpy as np
    >>> X = [np.zeros((3, 40)), np.ones((5, 40))]
    >>> ictoscope.bonn.SpectrumNetwork().fit(X, ["A", "E"]).predict(X).tolist()
    ['A', 'E']
    """

    def __init__(self, hidden: int = 20, max_iter: int = 100, random_state: int = 0) -> None:
        self.hidden = hidden
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Sequence[Matrix], y: ArrayLike) -> Self:
        """Train the network on the segments of all records.

        Parameters
        ----------
        X : sequence of ndarray of shape (n_segments, n_bands)
            For each record, the spectrum of each of its segments.
        y : array_like of shape (n_samples,)
            The class of each sample.

        Returns
        -------
        self
            The fitted estimator.
        """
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
        """Compute the mean output over each record's segments.

        Parameters
        ----------
        X : sequence of ndarray of shape (n_segments, n_bands)
            For each record, the spectrum of each of its segments.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            A value from 0 to 1 for each of `classes_`. Each row sums to 1.
        """
        check_is_fitted(self)
        borders = np.cumsum([len(segments) for segments in X])[:-1]
        outputs = self.network_.predict_proba(np.vstack(X))
        return np.array([part.mean(axis=0) for part in np.split(outputs, borders)])

    def predict(self, X: Sequence[Matrix]) -> Labels:
        """Classify samples.

        Parameters
        ----------
        X : sequence of ndarray of shape (n_segments, n_bands)
            For each record, the spectrum of each of its segments.

        Returns
        -------
        ndarray of shape (n_samples,)
            The class of each sample.
        """
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


class KernelRidgeClassifier(ClassifierMixin, BaseEstimator):
    """Ridge regression on class indicators with the kernel 1 + exp(−distance / mean training distance).

    The kernel's heavy tail copes with the outlying seizure records, and its width needs no tuning.

    Parameters
    ----------
    alpha : float, default 0.01
        The ridge penalty.

    Attributes
    ----------
    classes_ : ndarray
        The classes seen in training.
    width_ : float
        The mean Euclidean distance between training samples.

    Examples
    --------
    >>> X, y = [[0.0], [0.2], [2.0], [2.2]], ["A", "A", "E", "E"]
    >>> ictoscope.bonn.KernelRidgeClassifier().fit(X, y).predict([[0.1]]).tolist()
    ['A']
    """

    def __init__(self, alpha: float = 0.01) -> None:
        self.alpha = alpha

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Solve for the weight of each training sample.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The features of each sample.
        y : array_like of shape (n_samples,)
            The class of each sample.

        Returns
        -------
        self
            The fitted estimator.
        """
        self.patterns_, y = validate_data(self, X, y, dtype=np.float64)
        self.classes_, targets = one_hot(y)
        distances = euclidean_distances(self.patterns_)
        self.width_ = distances.mean() or 1.0
        kernel = self._kernel(distances) + self.alpha * np.eye(len(targets))
        self.weights_ = linalg.cho_solve(linalg.cho_factor(kernel), targets)
        return self

    def predict(self, X: ArrayLike) -> Labels:
        """Classify samples.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The features of each sample.

        Returns
        -------
        ndarray of shape (n_samples,)
            The class of each sample.
        """
        check_is_fitted(self)
        distances = euclidean_distances(validate_data(self, X, reset=False), self.patterns_)
        return self.classes_[(self._kernel(distances) @ self.weights_).argmax(axis=1)]

    def _kernel(self, distances: Matrix) -> Matrix:
        return 1 + np.exp(-distances / self.width_)
