import pytest

from analysis.preprocessing.electrodes import electrodes_of, position, regional_groups, side
from analysis.synthetic.eeg_simulator import CHANNELS


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        ("T3", ("T7",)),
        ("FP1-F7", ("Fp1", "F7")),
        ("T8-P8 (2)", ("T8", "P8")),
        ("C3-A2", ("C3",)),
        ("ECG", ()),
    ],
)
def test_old_names_pairs_and_duplicates_give_their_electrodes(channel, expected):
    assert electrodes_of(channel) == expected


def test_odd_electrodes_are_left_and_the_nose_is_up():
    assert [side(name) for name in ("F3", "T10", "Cz", "Ch1")] == ["left", "right", "middle", "middle"]
    assert (side("SP1"), side("Sp2")) == ("left", "right")
    assert position("Cz") == pytest.approx((0, 0))
    assert position("T7") == pytest.approx((-0.8, 0))
    assert position("Fp1")[1] > position("F3")[1] > position("P3")[1] > position("O1")[1]


@pytest.mark.parametrize("count", [4, 6])
def test_the_groups_cover_the_10_20_system(count):
    groups = regional_groups(CHANNELS, count)
    assert len(groups) == count
    assert {name for members in groups.values() for name in members} == set(CHANNELS)


def test_a_bipolar_channel_lies_where_both_its_electrodes_do():
    assert regional_groups(["Fp1-F7", "F7-T3"]) == {"Left frontal": ("Fp1-F7",), "Left temporal": ("F7-T3",)}


def test_a_channel_across_the_hemispheres_lies_in_neither():
    assert regional_groups(["FT9-FT10", "T7-FT9"]) == {"Left temporal": ("T7-FT9",)}
