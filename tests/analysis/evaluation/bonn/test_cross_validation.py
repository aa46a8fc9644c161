from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn.neighbors import KNeighborsClassifier

from analysis.evaluation.bonn.cross_validation import CrossValidation, summary, wilson
from tests.analysis.evaluation.bonn import made

RECORDS = made.dataset(12).records


@pytest.mark.parametrize("right", [0, 65, 66])
def test_the_interval_is_wilsons(right):
    assert wilson(right / 66, 66) == pytest.approx(
        list(binomtest(right, 66).proportion_ci(method="wilson")), abs=1e-6
    )


def test_more_repeats_do_not_narrow_an_interval():
    matrix = np.array([[390, 10], [20, 80]])
    once = summary(matrix, 1)
    assert summary(50 * matrix, 50) == once
    assert (once["accuracy"], once["balanced_accuracy"]) == pytest.approx((0.94, 0.8875))


def test_a_task_takes_its_own_sets_and_merges_those_written_together():
    trial = CrossValidation.folds("CD-E", RECORDS)
    labelled = {(RECORDS[row].set, label) for row, label in zip(trial.rows, trial.labels, strict=True)}
    assert labelled == {("C", 0), ("D", 0), ("E", 1)}


def test_the_papers_split_tests_on_a_third():
    assert {(len(train), len(test)) for train, test in CrossValidation.thirds("A-E", RECORDS).splits} == {
        (16, 8)
    }


@pytest.mark.parametrize("make", [CrossValidation.folds, CrossValidation.thirds])
def test_a_model_that_only_memorises_gains_nothing(make):
    trial = make("AB-CD", RECORDS)
    identities = np.random.default_rng(0).normal(size=(len(trial.rows), 30))
    assert not any(set(train) & set(test) for train, test in trial.splits)
    assert trial.run(KNeighborsClassifier(1), identities)["accuracy"] < 0.7


@pytest.mark.parametrize("make", [CrossValidation.folds, CrossValidation.thirds])
def test_a_model_that_only_recognises_twins_gains_nothing(make):
    records = made.channels_of_moments(20, 3).records  # nothing but the moment tells the sets apart
    spectra = np.abs(np.fft.rfft([record.samples for record in records]))[:, 1:400]
    twin_finder = KNeighborsClassifier(1, metric="correlation")
    fingerprints = np.log(spectra / spectra.mean(axis=0))
    by_record = make("A-E", [replace(record, relations=None) for record in records])
    assert by_record.run(twin_finder, fingerprints)["accuracy"] > 0.9
    assert make("A-E", records).run(twin_finder, fingerprints)["accuracy"] < 0.65


def test_copies_of_each_record_do_not_narrow_an_interval():
    records = made.channels_of_moments(10, 3).records
    trial = CrossValidation.thirds("A-E", records)
    score = trial.run(KNeighborsClassifier(1), trial.labels[:, None])
    assert score["related_groups"] == 20
    assert score["accuracy_interval"] == pytest.approx(wilson(1, 20))


def test_each_repeat_tests_every_record_once_and_the_repeats_differ():
    trial = CrossValidation.thirds("A-E", made.channels_of_moments(10, 3).records)
    assert set(np.bincount(np.concatenate([test for _, test in trial.splits]))) == {trial.repeats}
    assert len({tuple(test) for _, test in trial.splits}) == len(trial.splits)
