import numpy as np
import pytest

from analysis.detection.evidence import ABLATED_GROUPS
from analysis.detection.seizures import inputs, model


def test_the_moving_sum_equals_a_convolution():
    values = np.random.default_rng(0).standard_normal((1, 9, 1)).astype(np.float32)
    expected = np.convolve(values.ravel(), np.ones(5), "same")
    assert model.moving_sum(values, 5).ravel() == pytest.approx(expected, abs=1e-5)


def test_the_shipped_model_has_a_scale_for_every_input_and_reasons_can_name_every_group():
    assert len(model.shipped().mean) == len(inputs.NAMES)
    assert (*ABLATED_GROUPS, "setting") == tuple(inputs.GROUPS)


@pytest.mark.parametrize("names", [(*inputs.NAMES, "new"), inputs.NAMES[::-1]])
def test_a_model_of_other_inputs_is_refused_with_the_remedy(monkeypatch, names):
    monkeypatch.setattr(model, "NAMES", names)
    with pytest.raises(RuntimeError, match="Train the model again"):
        model.SeizureModel.load(model.SHIPPED)


def test_a_model_that_was_saved_without_the_names_of_its_inputs_loads(tmp_path):
    with np.load(model.SHIPPED) as file:
        np.savez(tmp_path / "old.npz", **{key: file[key] for key in file if key != "names"})
    np.testing.assert_equal(model.SeizureModel.load(tmp_path / "old.npz").networks, model.shipped().networks)
