from dataclasses import replace

import numpy as np
import pytest

from analysis.detection.seizures import model
from analysis.detection.seizures.model import Pooling, SeizureModel
from analysis.evaluation.seizures.trials import SeizureTrial
from analysis.synthetic.eeg_simulator import simulate_eeg
from analysis.training.corpus import Clip, Collection
from analysis.training.seizures import examples, fitting, folds
from analysis.training.seizures.fitting import Hyperparameters
from tests.analysis.test_layers import import_graph

CHANNELS = ("Fp1", "F7", "T7", "P7", "Fp2", "F8", "T8", "P8")


def clip(seed, **changes):
    recording = simulate_eeg(90, 128, seed)
    recording = recording.without([name for name in recording.channels if name not in CHANNELS])
    return replace(Clip(Collection.SIENA, str(seed), f"person {seed}", recording, ((45, 81),)), **changes)


@pytest.fixture(scope="module")
def all_examples():
    return examples.make([clip(0), clip(1), clip(2, trainable=False)], share=0.03)


def test_backpropagation_equals_finite_differences():
    rng = np.random.default_rng(0)
    weights = fitting.starting_weights(4, 5, rng)
    weights["first_bias"] += 3  # far from the rectifier's kink, where differences mean nothing
    weights["hidden_bias"] += 9
    x, by_log_odds = rng.standard_normal((3, 16, 4), np.float32), rng.standard_normal((3, 16, 2), np.float32)
    pooling = Pooling(rng.random((3, 16)) < 0.8, [2, 1])
    gradient = fitting.gradient(weights, x, pooling, model.forward(weights, x, pooling), by_log_odds)
    for name, values in weights.items():
        step = rng.normal(0, 0.01, values.shape).astype(np.float32)
        up, down = (model.forward(weights | {name: values + s}, x, pooling).log_odds for s in (step, -step))
        assert ((up - down) * by_log_odds).sum() / 2 == pytest.approx((gradient[name] * step).sum(), abs=2e-4)


def test_training_is_seeded_and_finds_the_seizure_of_a_person_left_out(all_examples, tmp_path, monkeypatch):
    for threads in "12":
        monkeypatch.setenv("ICTOSCOPE_THREADS", threads)
        fitting.fit(all_examples, Hyperparameters(networks=2, steps=90)).save(tmp_path / threads)
    first, second = SeizureModel.load(tmp_path / "1"), SeizureModel.load(tmp_path / "2")
    assert np.array_equal(first.networks[1]["own"], second.networks[1]["own"])
    assert SeizureTrial("", "", clip(2)).scored(first).seizures(0.5) == [pytest.approx((45, 81), abs=6)]


def test_a_fold_sees_nothing_of_its_people_not_even_as_a_background(all_examples, monkeypatch):
    monkeypatch.setattr(fitting, "fit", lambda kept, _: {person for e in kept for person in e.people})
    assert any(example.people and not example.person for example in all_examples)
    assert folds.fit(all_examples, {"person 0": 0, "person 1": 1}, Hyperparameters()) == [
        {"person 1"},
        {"person 0"},
    ]


def test_training_does_not_use_the_simulator_that_evaluates_the_model():
    graph = import_graph("analysis")
    imported = set().union(*(graph[name] for name in graph if name.startswith("analysis.training.seizures")))
    assert "analysis.synthetic.injection" in graph.keys() - imported
