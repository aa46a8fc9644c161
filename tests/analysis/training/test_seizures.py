from dataclasses import replace

import numpy as np
import pytest

from analysis.detection.seizures import model
from analysis.detection.seizures.model import Heads, Model
from analysis.evaluation.seizures.trials import Trial
from analysis.synthetic.eeg_simulator import simulate_eeg
from analysis.training.corpus import Clip, Collection
from analysis.training.seizures import examples, fitting, folds
from analysis.training.seizures.fitting import Settings

CHANNELS = ("Fp1", "F7", "T7", "P7", "Fp2", "F8", "T8", "P8")


def clip(seed, **changes):
    recording = simulate_eeg(90, 128, seed)
    recording = recording.without([name for name in recording.channels if name not in CHANNELS])
    return replace(Clip(Collection.SIENA, str(seed), f"person {seed}", recording, ((45, 81),)), **changes)


@pytest.fixture(scope="module")
def made():
    return examples.make([clip(0), clip(1), clip(2, trains=False)], share=0.03)


def test_backpropagation_equals_finite_differences():
    rng = np.random.default_rng(0)
    weights = fitting.starting_weights(4, 5, rng)
    weights["first_bias"] += 3  # far from the rectifier's kink, where differences mean nothing
    weights["hidden_bias"] += 9
    x, slopes = rng.standard_normal((3, 16, 4), np.float32), rng.standard_normal((3, 16, 2), np.float32)
    heads = Heads(rng.random((3, 16)) < 0.8, [2, 1])
    gradient = fitting.gradient(weights, x, heads, model.forward(weights, x, heads), slopes)
    for name, values in weights.items():
        step = rng.normal(0, 0.01, values.shape).astype(np.float32)
        up, down = (model.forward(weights | {name: values + s}, x, heads).log_odds for s in (step, -step))
        assert ((up - down) * slopes).sum() / 2 == pytest.approx((gradient[name] * step).sum(), abs=2e-4)


def test_training_is_seeded_and_finds_the_seizure_of_a_person_left_out(made, tmp_path, monkeypatch):
    for threads in "12":
        monkeypatch.setenv("ICTOSCOPE_THREADS", threads)
        fitting.fit(made, Settings(networks=2, steps=90)).save(tmp_path / threads)
    first, second = Model.load(tmp_path / "1"), Model.load(tmp_path / "2")
    assert np.array_equal(first.networks[1]["own"], second.networks[1]["own"])
    assert Trial("", "", clip(2)).screened(first).seizures(0.5) == [pytest.approx((45, 81), abs=6)]


def test_a_fold_sees_nothing_of_its_people_not_even_as_a_background(made, monkeypatch):
    monkeypatch.setattr(fitting, "fit", lambda kept, _: {person for e in kept for person in e.people})
    assert any(example.people and not example.person for example in made)
    assert folds.fit(made, {"person 0": 0, "person 1": 1}, Settings()) == [{"person 1"}, {"person 0"}]
