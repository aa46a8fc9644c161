import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.utils.estimator_checks import check_estimator

from analysis.evaluation.bonn.estimators import (
    KernelRidgeClassifier,
    ProbabilisticNetwork,
    SpectrumNetwork,
    TimeDelayNetwork,
)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", [ProbabilisticNetwork(), KernelRidgeClassifier()], ids=repr)
def test_the_tabular_estimators_keep_the_scikit_learn_contract(estimator):
    assert "failed" not in {check["status"] for check in check_estimator(estimator, on_fail=None)}


def test_a_pnn_vote_has_half_its_weight_at_the_distance_sigma():
    model = ProbabilisticNetwork(sigma=0.56).fit([[0.0], [0.56]], ["A", "E"])
    np.testing.assert_allclose(model.predict_proba([[0.0]]), [[2 / 3, 1 / 3]])


def test_a_narrow_pnn_falls_back_on_the_nearest_sample_rather_than_on_zero_by_zero():
    assert ProbabilisticNetwork(sigma=0.02).fit([[0.0], [1.0]], ["A", "E"]).predict([[1000.0]]) == ["E"]


def test_the_pnn_chooses_a_narrow_sigma_for_fine_structure_and_a_wide_one_for_noise():
    x = np.linspace(0, 4, 200)[:, None]
    stripes, noise = (2 * x[:, 0]).astype(int) % 2, np.random.default_rng(0).integers(2, size=200)
    assert ProbabilisticNetwork().fit(x, stripes).sigma_ <= 0.1 < ProbabilisticNetwork().fit(x, noise).sigma_


def ramps(count, seed):
    """Rising and falling records of the same values: only their order tells the class."""
    labels = np.arange(count) % 2
    ramp = np.linspace(-1, 1, 16) * (2 * labels[:, None] - 1)
    return ramp[:, :, None] + np.random.default_rng(seed).normal(0, 0.2, (count, 16, 2)), labels


def test_the_tdnn_learns_what_only_the_order_of_windows_shows():
    assert TimeDelayNetwork(hidden=3).fit(*ramps(40, 0)).score(*ramps(40, 1)) == 1


def test_the_tdnn_sees_nine_windows_of_its_own_record_and_nothing_of_the_next():
    series, labels = ramps(6, 0)
    model, nudged = TimeDelayNetwork(hidden=3).fit(series, labels), series.copy()
    nudged[2, [0, -1]] += 1
    moved = np.argwhere(np.abs(model.outputs(nudged) - model.outputs(series)).sum(axis=2) > 1e-12)
    assert moved.tolist() == [[0, 2], [16 - 9, 2]]


def test_the_tdnn_gradient_is_the_slope_of_its_loss():
    series, labels = ramps(6, 0)
    model = TimeDelayNetwork(hidden=3, max_iter=2).fit(series, labels)
    data = model._taps(series), np.eye(2)[labels]
    slope = approx_fprime(model.weights_, lambda weights: model.loss(weights, *data)[0])
    np.testing.assert_allclose(model.loss(model.weights_, *data)[1], slope, atol=1e-6)


def test_the_tdnn_refuses_records_shorter_than_its_delay_lines():
    series, labels = ramps(6, 0)
    with pytest.raises(ValueError, match="9 or more windows"):
        TimeDelayNetwork().fit(series[:, :8], labels)


def test_galas_network_is_40_20_1_and_answers_once_for_each_record():
    rng, labels = np.random.default_rng(0), np.arange(12) % 2
    records = [rng.uniform(0, 0.3, (1 + i, 40)) + np.eye(40)[10 * label] for i, label in enumerate(labels)]
    model = SpectrumNetwork().fit(records[:8], labels[:8])
    assert [layer.shape for layer in model.network_.coefs_] == [(40, 20), (20, 1)]
    assert model.predict(records[8:]).tolist() == labels[8:].tolist()


def test_related_records_do_not_make_the_pnn_choose_a_narrow_sigma():
    groups = np.arange(100).repeat(2)
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(100, 2))[groups], rng.integers(2, size=100)[groups]
    assert ProbabilisticNetwork().fit(x, noise).sigma_ < 0.1
    assert ProbabilisticNetwork().fit(x, noise, groups).sigma_ >= 1
