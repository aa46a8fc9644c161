"""A label-free detector's score for each record, and all that follows from a threshold on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from analysis.readers.bonn.dataset import SET_OF_LETTER, SETS

Rule = Literal["lyapunov", "screening", "amplitude"]
Half = Literal["all", "calibration", "test"]
Mask = NDArray[np.bool_]

HALVES: tuple[Half, ...] = ("all", "calibration", "test")
SEIZURE, HEALTHY, NO_SEIZURE = "E", "AB", "ABCD"
SCREENING_THRESHOLDS = tuple(step / 1000 for step in range(1, 1000))  # those at which its scores are exact


@dataclass(frozen=True)
class Confusion:
    """Seizure records against others. A share is None where there is no record to count."""

    true_positives: int
    false_negatives: int
    false_positives: int
    true_negatives: int

    @property
    def sensitivity(self) -> float | None:
        return _share(self.true_positives, self.false_negatives)

    @property
    def specificity(self) -> float | None:
        return _share(self.true_negatives, self.false_positives)

    @property
    def accuracy(self) -> float | None:
        return _share(self.true_positives + self.true_negatives, self.false_positives + self.false_negatives)

    @property
    def balanced_accuracy(self) -> float | None:
        if self.sensitivity is None or self.specificity is None:
            return None
        return (self.sensitivity + self.specificity) / 2

    def shares(self) -> dict[str, float | None]:
        names = ("sensitivity", "specificity", "accuracy", "balanced_accuracy")
        return {name: getattr(self, name) for name in names}


def _share(right: int, wrong: int) -> float | None:
    return right / (right + wrong) if right + wrong else None


@dataclass(frozen=True, eq=False)
class DetectorScores:
    """For each named record, the value that is compared with the threshold; NaN if none flags it.

    That is the lowest pooled λ, the highest threshold at which screening reports a seizure, or the SD in µV.
    """

    rule: Rule
    names: tuple[str, ...]
    values: NDArray[np.float64]
    halves: Sequence[bool] | None = None  # whether each record calibrates

    @classmethod
    def of(cls, detector: Mapping[str, Any], names: list[str]) -> "DetectorScores":
        """The scores in an entry of an evaluation's "detectors". `names` are the evaluation's "records"."""
        values = np.array(detector["scores"], dtype=float)
        return cls(detector["rule"], tuple(names), values, detector.get("calibrates"))

    @cached_property
    def sets(self) -> NDArray[np.str_]:
        return np.array([SET_OF_LETTER[name[0]] for name in self.names])

    @cached_property
    def calibrates(self) -> Mask:
        """Whether each record calibrates. In an evaluation that lists no halves, the odd-numbered ones do."""
        return np.array(self.halves or [int(name[1:]) % 2 == 1 for name in self.names])

    def among(self, sets: str, half: Half = "all") -> Mask:
        chosen = np.isin(self.sets, list(sets))
        return chosen if half == "all" else chosen & (self.calibrates == (half == "calibration"))

    def flagged(self, threshold: float) -> Mask:
        if self.rule == "lyapunov":  # in float32, as the rule compares them
            return self.values.astype(np.float32) <= np.float32(threshold)
        return self.values >= threshold if self.rule == "screening" else self.values > threshold

    def counts(self, threshold: float, half: Half = "all") -> dict[str, int]:
        """Golovko's Table 1: the records flagged in each set."""
        flagged = self.flagged(threshold)
        return {name: int(flagged[self.among(name, half)].sum()) for name in SETS}

    def confusion(self, threshold: float, half: Half, others: str) -> Confusion:
        flagged = self.flagged(threshold)
        seizures, rest = flagged[self.among(SEIZURE, half)], flagged[self.among(others, half)]
        return Confusion(*(int(part.sum()) for part in (seizures, ~seizures, rest, ~rest)))

    def roc(self, half: Half, others: str) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """False and true positive rates over every threshold; None without records of both kinds."""
        alarm = np.nan_to_num(-self.values if self.rule == "lyapunov" else self.values, nan=-np.inf)
        rest, seizures = alarm[self.among(others, half)], alarm[self.among(SEIZURE, half)]
        if not len(rest) or not len(seizures):
            return None
        levels = np.append(np.inf, np.unique(np.append(rest, seizures))[::-1])[:, None]
        return (rest >= levels).mean(axis=1), (seizures >= levels).mean(axis=1)

    def auc(self, half: Half, others: str) -> float | None:
        curve = self.roc(half, others)
        return None if curve is None else float(np.trapezoid(curve[1], curve[0]))

    def calibrated(self) -> float | None:
        """The most sensitive threshold, in steps of 0.01, that flags no healthy calibration record."""
        healthy = self.values[self.among(HEALTHY, "calibration")]
        if not len(healthy):
            return None
        if self.rule == "screening":
            return min(math.floor(round(np.nan_to_num(healthy).max() * 100, 6)) + 1, 99) / 100
        if np.isnan(healthy).all():
            return None
        if self.rule == "amplitude":
            return math.ceil(healthy.max() * 100) / 100
        return (math.ceil(round(np.nanmin(healthy) * 100, 4)) - 1) / 100

    def summary(self, threshold: float, half: Half) -> dict[str, Any]:
        """Golovko's Table 1, his Table 3 (E against A and B), and the AUC of E against all other sets."""
        return {
            "records": {name: int(self.among(name, half).sum()) for name in SETS},
            "flagged": self.counts(threshold, half),
            **self.confusion(threshold, half, HEALTHY).shares(),
            "auc": self.auc(half, NO_SEIZURE),
        }

    def at(self, threshold: float) -> dict[str, Any]:
        """The part of a detector's entry that depends on its threshold."""
        return {"threshold": threshold, **{half: self.summary(threshold, half) for half in HALVES}}
