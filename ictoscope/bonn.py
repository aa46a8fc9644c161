"""The Bonn EEG data (Andrzejak et al. 2001), and the classifiers that are evaluated on it.

`load` reads your copy of the data into a `Dataset` of `Record`s, sampled at `RATE_HZ`. `SETS` are the letters
A to E, `DESCRIPTIONS` says what each set holds, and `CREDIT` is the line to cite.

The classifiers are scikit-learn estimators. None of them is the detector that `ictoscope.detect` runs.
"""

from analysis.evaluation.bonn.estimators import (
    SIGMAS,
    KernelRidgeClassifier,
    ProbabilisticNetwork,
    SpectrumNetwork,
    TimeDelayNetwork,
)
from analysis.readers.bonn.dataset import CREDIT, DESCRIPTIONS, RATE_HZ, SETS, Dataset, Record, load

__all__ = [
    "CREDIT",
    "DESCRIPTIONS",
    "RATE_HZ",
    "SETS",
    "SIGMAS",
    "Dataset",
    "KernelRidgeClassifier",
    "ProbabilisticNetwork",
    "Record",
    "SpectrumNetwork",
    "TimeDelayNetwork",
    "load",
]
