import numpy as np
import pytest

from analysis import InputError, Recording
from analysis.preprocessing import montage
from analysis.synthetic.eeg_simulator import CHANNELS


def constant(**values):
    names = [name.replace("_", "-") for name in values]
    return Recording.of(np.array([[value] for value in values.values()]), 100, names)


def test_the_banana_subtracts_along_each_chain_and_steps_over_an_absent_electrode():
    banana = montage.double_banana(constant(Fp1=1, F7=10, T5=100))
    assert banana.channels == ("Fp1-F7", "F7-T5")
    assert banana.read().ravel().tolist() == [-9, -90]


def test_the_banana_keeps_recorded_pairs():
    banana = montage.double_banana(constant(T7_FT9=1, Fp1_F7=2))
    assert (banana.channels, banana.read().item()) == (("Fp1-F7",), 2)


def test_a_missing_sample_spoils_only_the_pairs_that_use_it():
    banana = montage.double_banana(constant(Fp1=np.nan, F7=10, T7=4))
    np.testing.assert_array_equal(banana.read().ravel(), [np.nan, 6])


def test_the_average_is_of_the_channels_present():
    np.testing.assert_array_equal(
        montage.average(constant(a=1, b=3, c=np.nan)).read().ravel(), [-1, 1, np.nan]
    )


def test_an_impossible_montage_is_explained():
    with pytest.raises(InputError, match="10–20"):
        montage.double_banana(constant(a=1, b=2))
    with pytest.raises(InputError, match="common reference"):
        montage.average(constant(Fp1_F7=1, F7_T7=2))


def test_the_double_banana_can_keep_the_electrodes_that_lie_on_no_chain():
    recording = Recording.of(np.eye(7), 100, ["Fp1", "F7", "T3", "T5", "SP1", "P9", "Depth1"])
    extras = montage.double_banana(recording, extras=True).channels[3:]
    assert extras == ("F7-SP1", "SP1-T3", "P9-T5", "Depth1")
    assert len(montage.double_banana(recording).channels) == 3


def test_the_laplacian_cancels_the_reference_and_treats_the_sides_alike():
    weights = montage.laplacian(Recording.of(np.eye(19), 100, CHANNELS)).read()
    mirrored = [CHANNELS.index(name.translate(str.maketrans("123478", "214387"))) for name in CHANNELS]
    assert weights.sum(axis=1) == pytest.approx(0, abs=1e-12)
    assert weights[mirrored][:, mirrored] == pytest.approx(weights)
    assert {CHANNELS[i] for i in np.flatnonzero(weights[CHANNELS.index("Cz")] < 0)} == {
        "Fz",
        "Pz",
        "C3",
        "C4",
    }


def test_a_custom_montage_takes_old_names_and_the_average_and_leaves_out_what_it_cannot_form():
    recording = Recording.of(np.eye(3), 100, ["F7", "T7", "Cz"])
    own = montage.custom(recording, ["f7 - T3", "Cz-avg", "O1-Cz", "F7-A1", "T3"], bad=["F7"])
    assert own.channels == ("F7-T7", "Cz-avg", "T7")
    assert own.read().tolist() == [[1, -1, 0], [0, -0.5, 0.5], [0, 1, 0]]
