import json

import numpy as np
import pytest

from analysis import detect
from analysis.evaluation import known_systems
from analysis.parameters import Parameters


@pytest.fixture(scope="module")
def report():
    return json.loads(json.dumps(known_systems.run(), allow_nan=False))


def test_the_known_systems_meet_their_targets(report):
    henon, lorenz = report["exponents"]
    assert (henon["stretches"], henon["points"], lorenz["stretches"], lorenz["points"]) == (100, 70, 50, 100)
    assert henon["median_error"] <= 0.03
    assert lorenz["median_error"] <= 0.15
    for table in report["five_part"]:
        row = next(row for row in table["windows"] if row["window"] == 50)
        assert row["exact_starts"] >= 0.9 * row["starts"]
        for ours, true in zip(row["ours"], table["true"], strict=True):
            assert ours["lyapunov"] == pytest.approx(true["lyapunov"], abs=0.05)


@pytest.mark.parametrize("alpha", [0.106, 1.06])
@pytest.mark.parametrize("transient", [0, 100])
def test_borders_are_found_in_restarted_and_rounded_parts_with_auto_embedding(alpha, transient):
    random, exact = np.random.default_rng(7), 0
    for _ in range(10):
        signal = []
        for a, n in zip([1.4, alpha, 1.4, alpha, 1.4], [140, 70, 50, 60, 100], strict=True):
            (x, y), part = random.uniform(-0.1, 0.1, 2), []
            for _ in range(transient + n):
                x, y = 1 - a * x * x + y, 0.3 * x
                part.append(round(x, 4))
            signal += part[transient:]
        result = detect(np.array(signal), Parameters.preset("dynamics", window=50), rate_hz=1)
        exact += known_systems.has_true_borders(result.tracks[0])
    assert exact >= 9
