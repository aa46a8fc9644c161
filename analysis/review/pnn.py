"""The probabilistic neural network (PNN) of the source papers, as a scikit-learn estimator."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

Matrix = NDArray[np.float64]
Labels = NDArray[np.generic]

SIGMAS = (0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.56, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0)


def one_hot(y: ArrayLike) -> tuple[Labels, Matrix]:
    """The classes, and samples × classes with 1 at the class of each sample."""
    check_classification_targets(y)
    classes, indices = np.unique(np.asarray(y), return_inverse=True)
    return classes, np.eye(len(classes))[indices]


class ProbabilisticNetwork(ClassifierMixin, BaseEstimator):
    """Specht's probabilistic neural network: every training sample votes for its class.

    A sample at the Euclidean distance d has the weight 2^−(d/σ)².

    Parameters
    ----------
    sigma : float or None, default None
        The distance σ at which a vote has half its weight, in the unit of the features. None takes the one
        of `SIGMAS` with the least squared error in training, where no sample votes for its own group.

    Attributes
    ----------
    classes_ : ndarray
        The classes seen in training.
    sigma_ : float
        The σ in use.

    Examples
    --------
    >>> X, y = [[0.0], [0.2], [2.0], [2.2]], ["A", "A", "E", "E"]
    >>> ictoscope.bonn.ProbabilisticNetwork().fit(X, y).predict([[1.9]]).tolist()
    ['E']
    """

    def __init__(self, sigma: float | None = None) -> None:
        self.sigma = sigma

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Store the training samples, and choose σ unless it is given.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The features of each sample.
        y : array_like of shape (n_samples,)
            The class of each sample.
        groups : array_like of shape (n_samples,), optional
            The group of related samples that each belongs to. By default each sample is its own group.

        Returns
        -------
        self
            The fitted estimator.
        """
        self.patterns_, y = validate_data(self, X, y, ensure_min_samples=2)
        self.classes_, self.targets_ = one_hot(y)
        groups = np.arange(len(self.patterns_)) if groups is None else np.asarray(groups)
        self.sigma_ = self._best_sigma(groups) if self.sigma is None else self.sigma
        return self

    def predict_proba(self, X: ArrayLike) -> Matrix:
        """Compute each class's share of the votes.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The features of each sample.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            A value from 0 to 1 for each of `classes_`. Each row sums to 1.
        """
        check_is_fitted(self)
        return self._votes(cdist(validate_data(self, X, reset=False), self.patterns_), self.sigma_)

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
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _votes(self, distances: Matrix, sigma: float) -> Matrix:
        return special.softmax(-np.log(2) * (distances / sigma) ** 2, axis=1) @ self.targets_

    def _best_sigma(self, groups: NDArray) -> float:
        distances = cdist(self.patterns_, self.patterns_)
        distances[groups[:, None] == groups] = np.inf
        return min(SIGMAS, key=lambda sigma: ((self._votes(distances, sigma) - self.targets_) ** 2).sum())
