import numpy as np
import pytest

from analysis import InputError, Recording, montage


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
