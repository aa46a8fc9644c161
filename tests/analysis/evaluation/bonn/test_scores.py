import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from analysis.evaluation.bonn.papers import GOLOVKO
from analysis.evaluation.bonn.scores import DetectorScores

NAMES = ("Z001", "Z002", "O001", "F002", "S001", "S002")
VALUES = st.lists(st.integers(1, 98).map(lambda n: n / 100), min_size=6, max_size=6).map(np.array)


def test_golovkos_counts_give_his_third_table():
    letters = dict(zip("ABCDE", "ZONFS", strict=True))
    flags = {
        f"{letters[s]}{n:03}": n <= count for s, count in GOLOVKO["flagged"].items() for n in range(1, 101)
    }
    summary = DetectorScores("lyapunov", tuple(flags), np.where(list(flags.values()), -1.0, 1.0)).summary(
        0, "all"
    )
    assert all(summary[key] == pytest.approx(value) for key, value in GOLOVKO.items() if key != "source")


def test_without_listed_halves_odd_records_calibrate():
    scores = DetectorScores("amplitude", NAMES, np.array([10, 90, 20, 90, 90, 15.0]))
    assert scores.calibrated() == 20
    assert scores.counts(20, "calibration") == {"A": 0, "B": 0, "C": 0, "D": 0, "E": 1}
    assert scores.counts(20, "test") == {"A": 1, "B": 0, "C": 0, "D": 1, "E": 0}


@given(VALUES, st.sampled_from(["lyapunov", "screening", "amplitude"]))
def test_the_calibrated_threshold_is_the_last_step_that_flags_no_healthy_calibration_record(values, rule):
    scores = DetectorScores(
        rule, NAMES, values.astype(np.float32).astype(float) if rule == "lyapunov" else values
    )
    healthy, threshold = scores.among("AB", "calibration"), scores.calibrated()
    further = round(threshold + (0.01 if rule == "lyapunov" else -0.01), 2)
    assert not scores.flagged(threshold)[healthy].any()
    assert scores.flagged(further)[healthy].any()


@given(VALUES)
def test_the_area_under_the_curve_is_scikit_learns_even_with_ties(values):
    expected = roc_auc_score([0, 0, 0, 0, 1, 1], values.round(1))
    assert DetectorScores("screening", NAMES, values.round(1)).auc("all", "ABCD") == pytest.approx(expected)
    assert DetectorScores("lyapunov", NAMES, -values.round(1)).auc("all", "ABCD") == pytest.approx(expected)


def test_a_record_without_a_score_is_never_flagged_and_a_missing_set_gives_no_share():
    scores = DetectorScores("lyapunov", ("S001", "S003"), np.array([np.nan, -1]))
    summary = scores.summary(10, "all")
    assert (summary["sensitivity"], summary["specificity"], summary["auc"]) == (0.5, None, None)
    assert scores.calibrated() is None
