"""The names that results carry, and what every presentation of them must say."""

from collections.abc import Mapping, Sequence
from typing import Any

TASKS = ("A-E", "D-E", "CD-E", "ABCD-E", "AB-CD-E", "A-B-C-D-E")

OURS = "Ictoscope"
WITHOUT_NETWORK = "Ictoscope without the network's features"
NETWORK_ONLY = "The network's features alone"
GALA = "Gála 40-20-1 network"
AMPLITUDE = "Amplitude baseline"

LIMITS = (
    "Bonn holds short, selected, artefact-free pieces from ten people and names none of them. Every split "
    "keeps the channels of one moment together, but still tests on people seen in training. A and B are "
    "scalp EEG and C to E intracranial, which makes D–E and CD–E the fair tasks. Expect much lower figures "
    "on continuous recordings of new patients."
)
CLASSIFIER_CAUTION = (
    "These classifiers are trained and tested on Bonn alone. None of them is the detector that runs on your "
    "recordings, so their accuracy says nothing about it."
)
HALVES_CAUTION = (
    "Thresholds are set on the calibration half, and screening's model has seen that half in training, so "
    "judge by the test half. Related records stay in one half."
)

_DETECTORS = {
    "current": "Current parameters",
    "literal": "Literal rule λ ≤ 0",
    "amplitude": AMPLITUDE,
}


def detector_label(detector: Mapping[str, Any]) -> str:
    return _DETECTORS.get(detector["name"], f"Preset {detector['name']}")


def rule_text(rule: str, threshold: float) -> str:
    """The condition under which a record is flagged."""
    forms = {"lyapunov": "λ ≤ {:g}", "screening": "score ≥ {:g}", "amplitude": "SD > {:g} µV"}
    return forms[rule].format(threshold).replace("-", "−")


def percent(share: float | None) -> str:
    return "–" if share is None else f"{share:.1%}"


def interval_text(interval: Sequence[float]) -> str:
    return f"{100 * interval[0]:.1f}–{100 * interval[1]:.1f}"
