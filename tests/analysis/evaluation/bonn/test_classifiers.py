import numpy as np
import pytest

from analysis.evaluation.bonn import classifiers, cross_validation, paper_networks
from analysis.evaluation.bonn.cross_validation import CrossValidation
from analysis.evaluation.bonn.estimators import KernelRidgeClassifier
from analysis.evaluation.bonn.features import signal_features
from analysis.evaluation.bonn.inputs import ExponentAndEntropy
from analysis.evaluation.bonn.names import GALA, OURS, TASKS, WITHOUT_NETWORK
from analysis.readers.bonn.dataset import RATE_HZ, load
from tests.analysis.evaluation.bonn import made


@pytest.fixture(autouse=True)
def few_repeats(monkeypatch):
    monkeypatch.setattr(cross_validation, "FOLD_REPEATS", 1)
    monkeypatch.setattr(cross_validation, "SPLIT_REPEATS", 1)


def test_every_classifier_falls_to_chance_on_shuffled_labels():
    shuffled = classifiers.evaluate(made.dataset(36, "AE"), shuffle_seed=0)
    names = " ".join(entry["name"] for entry in shuffled["classifiers"])
    assert all(name in names for name in ("PNN", "TDNN", GALA, OURS, WITHOUT_NETWORK))
    for entry in shuffled["classifiers"]:
        assert entry["balanced_accuracy_interval"][0] < 0.5, entry["name"]
    assert np.mean([entry["balanced_accuracy"] for entry in shuffled["classifiers"]]) == pytest.approx(
        0.5, abs=0.1
    )
    assert max(row["accuracy"] for row in shuffled["pnn_sweep"] + shuffled["tdnn_table"]) < 0.7
    assert [row["hidden"] for row in shuffled["tdnn_table"]] == [3, 5, 8, 12, 14] * 2
    for key in ("pnn_output", "tdnn_output"):  # the plotted outputs are those of held-out records
        assert np.mean([(row[key] > 0.5) == row["target"] for row in shuffled["goshvarpour_records"]]) < 0.7
    first, *_, last = shuffled["gala_training"]
    assert last["training_mse"] < first["training_mse"] <= last["test_mse"]


def test_no_classifier_profits_from_twins_and_the_control_shows_the_leak(monkeypatch):
    dataset, searched, search = made.channels_of_moments(12, 3), [], paper_networks.GridSearchCV.fit

    def spy(self, X, y):
        searched.append([X[part, :, 1] for part in self.cv[0]])
        return search(self, X, y)

    monkeypatch.setattr(paper_networks.GridSearchCV, "fit", spy)
    entries = {entry["name"]: entry for entry in classifiers.evaluate(dataset)["classifiers"]}
    assert entries[OURS]["accuracy_with_leak"] > 0.9
    for name, entry in entries.items():
        assert entry["related_groups"] == 24 and entry["accuracy"] < 0.7, name
    group_of = {
        ExponentAndEntropy.from_rosenstein(record).windows[:, 1].tobytes(): record.group for record in dataset
    }
    shared = [set.intersection(*({group_of[e.tobytes()] for e in part} for part in two)) for two in searched]
    assert shared == [set()] * 6  # the TDNN's size is chosen on other groups too


def test_a_set_that_is_one_moment_cannot_be_split():
    found = classifiers.evaluate(made.channels_of_moments(1, 10, "A").updated(made.dataset(10, "E")))
    assert "groups of related records in set A" in found["skipped_tasks"]["A-E"]


def test_tasks_that_lack_records_are_skipped_with_the_reason():
    found = classifiers.evaluate(made.dataset(10, "DE").updated(made.dataset(3, "A")))
    assert {entry["task"] for entry in found["classifiers"]} == {"D-E"}
    assert set(found["skipped_tasks"]) == set(TASKS) - {"D-E"}
    assert "set A" in found["skipped_tasks"]["A-E"]


def test_scaling_and_imputing_know_nothing_of_the_test_records():
    trial = CrossValidation.folds("A-E", made.dataset(10, "AE").records)
    table = np.random.default_rng(0).normal(size=(20, 3))
    table[::3, 0] = np.nan
    spoilt, (train, test) = table.copy(), trial.splits[0]
    spoilt[test] = 1e6
    models = [trial.fitted(classifiers.scaled(KernelRidgeClassifier()), each)[0] for each in (table, spoilt)]
    np.testing.assert_array_equal(*(model[:-1].transform(table[train]) for model in models))


def test_our_classifier_tells_the_real_sets_apart_and_not_their_shuffled_labels(real_data):
    records = load(real_data / "bonn.zip").records
    table = np.array([signal_features(record.samples, RATE_HZ) for record in records])
    model = classifiers.scaled(KernelRidgeClassifier())
    for task, least in {"ABCD-E": 0.985, "AB-CD-E": 0.975, "A-B-C-D-E": 0.85}.items():
        assert CrossValidation.folds(task, records).run(model, table)["accuracy"] >= least
    assert CrossValidation.folds("A-B-C-D-E", records, shuffle_seed=0).run(model, table)["accuracy"] < 0.26
    pair = np.r_[:100, 400:500]  # A and E, where one shuffle alone strays several points from chance
    shuffled = [
        CrossValidation.folds("A-E", records, seed).run(model, table[pair])["accuracy"] for seed in range(15)
    ]
    assert np.mean(shuffled) == pytest.approx(0.5, abs=0.03)
