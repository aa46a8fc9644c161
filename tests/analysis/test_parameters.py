import json

import numpy as np
import pytest

from analysis import ParameterError, Parameters
from analysis.presets import PRESETS


def test_the_defaults_are_the_screening_preset():
    assert Parameters() == Parameters.preset("screening")


@pytest.mark.parametrize("preset", PRESETS)
def test_parameters_survive_json(preset):
    parameters = Parameters.preset(
        preset, groups={"Left": ["F3", "C3"]}, components={"Left": 1}, quiet_s=[0, 30], bad_channels=["O1"]
    )
    restored = Parameters.from_dict(json.loads(json.dumps(parameters.to_dict())))
    assert restored == parameters
    assert hash(restored) == hash(parameters)


def test_equal_values_have_one_spelling():
    spelt = Parameters(window=np.int64(50), tau=2.0, max_error=1, dimension="auto")
    plain = Parameters(window=50, tau=2, max_error=1.0, dimension=None)
    assert json.dumps(spelt.to_dict()) == json.dumps(plain.to_dict())


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"tau": 0}, "tau"),
        ({"tau": 1.5}, "tau"),
        ({"tau": True}, "tau"),
        ({"window": None}, "window"),
        ({"window": 10**400}, "window"),
        ({"window": 12, "dimension": 8}, "window"),
        ({"max_error": float("nan")}, "max_error"),
        ({"segmentation": "magic"}, "segmentation"),
        ({"threshold": 0}, "threshold"),
        ({"highpass_hz": 50}, "highpass_hz"),
        ({"bad_channels": "Fp1"}, "bad_channels"),
        ({"groups": {"Left": []}}, "groups"),
        ({"components": {"Left": -1}}, "components"),
        ({"quiet_s": (30, 10)}, "quiet_s"),
        ({"windw": 50}, "windw"),
        ({"name": "published"}, "name"),
        ({"preset": ["published"]}, "preset_name"),
    ],
)
def test_a_bad_value_is_refused_under_its_own_name(changes, field):
    with pytest.raises(ParameterError) as refusal:
        Parameters.from_dict(changes)
    assert list(refusal.value.problems) == [field]
