"""The papers' own figures. They are only ever shown under the paper's name."""

from typing import Any

GOLOVKO: dict[str, Any] = {
    "source": "Golovko et al. 2015, Tables 1 and 3",
    "flagged": {"A": 0, "B": 0, "C": 6, "D": 32, "E": 92},
    "sensitivity": 0.92,
    "specificity": 1.0,
    # The paper prints 96% as its accuracy. Its counts give that as the balanced one, and 292 of 300 plainly.
    "accuracy": 292 / 300,
    "balanced_accuracy": 0.96,
}

GOSHVARPOUR: dict[str, Any] = {
    "source": "Goshvarpour et al. 2013, Table I and Figure 10",
    "pnn_sigma": 0.56,
    "pnn_accuracy": 65 / 66,
    "tdnn": [
        {"hidden": 3, "mse": 8.43e-15, "training_s": 14.57},
        {"hidden": 5, "mse": 6.86e-15, "training_s": 14.78},
        {"hidden": 8, "mse": 5.22e-15, "training_s": 16.09},
        {"hidden": 12, "mse": 2.25e-15, "training_s": 19.69},
        {"hidden": 14, "mse": 1.01e-14, "training_s": 36.03},
    ],
}
