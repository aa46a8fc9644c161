import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

from analysis.detection.discharges import trees

RNG = np.random.default_rng(0)
ROWS = RNG.standard_normal((700, 3)).astype(np.float32)
LABELS = ROWS[:, 0] + ROWS[:, 1] ** 2 + 0.3 * RNG.standard_normal(700) > 1


@pytest.fixture(scope="module")
def model():
    return trees.fit(ROWS, LABELS, np.ones(700), "abc", depth=4, max_iter=20)


def test_the_arrays_give_what_scikit_learn_gives(model):
    peer = HistGradientBoostingClassifier(max_depth=4, max_iter=20, random_state=0)
    assert model.log_odds(ROWS) == pytest.approx(
        peer.fit(ROWS, LABELS, np.ones(700)).decision_function(ROWS), abs=1e-4
    )


def test_contributions_add_up_to_the_log_odds_and_pass_over_a_feature_of_noise(model):
    parts = model.contributions(ROWS)
    mean_log_odds = model.value[:, 0].sum() + model.offset
    assert parts.sum(axis=1) + mean_log_odds == pytest.approx(model.log_odds(ROWS), abs=1e-4)
    assert np.abs(parts[:, 2]).mean() < np.abs(parts[:, 0]).mean() / 10
