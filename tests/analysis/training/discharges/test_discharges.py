import numpy as np
import pytest

from analysis.detection.discharges.model import DischargeModel
from analysis.errors import InputError
from analysis.synthetic.eeg_simulator import simulate_eeg
from analysis.training.discharges import examples, fitting
from tests.analysis.training.discharges.backgrounds import write_backgrounds


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_backgrounds(tmp_path_factory.mktemp("data"))


def test_neither_the_sleep_set_nor_the_routine_eeg_is_learned_from(folder):
    assert [background.person for background in examples.background_files(folder)] == [
        "children/child0",
        "children/child1",
    ]


def test_a_folder_without_backgrounds_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs some of children"):
        fitting.train(tmp_path, tmp_path / "model.npz")


def test_training_is_seeded(folder, tmp_path):
    measures = examples.transients_of(simulate_eeg().crop(0, 60)).candidates.measures
    scores = []
    for name in ("a.npz", "b.npz"):
        fitting.train(folder, tmp_path / name)
        scores.append(DischargeModel.load(tmp_path / name).log_odds(measures))
    assert np.array_equal(*scores)
    assert scores[0].std() > 0
