from collections import Counter

import numpy as np

from analysis.readers.bonn.dataset import Dataset, Record, load
from tests.analysis.evaluation.bonn import made


def test_channels_of_one_moment_are_one_group_although_shifted_and_inverted():
    dataset = made.channels_of_moments(4, 3, "A")
    assert [record.group for record in dataset] == [f"Z{n:03}" for n in (1, 4, 7, 10) for _ in range(3)]
    assert dataset.related_groups == 4


def test_a_shared_rhythm_relates_no_records_and_then_the_odd_ones_calibrate():
    dataset = made.dataset(10)
    assert dataset.related_groups == 50
    assert all(record.calibrates == (record.number % 2 == 1) for record in dataset)


def test_a_group_spans_sets_that_arrive_one_by_one():
    twin = Dataset((Record("D", 2, made.record("C", 1).samples * 2),))
    assert [record.group for record in made.dataset(2, "C").updated(twin)] == ["N001", "N002", "N001"]


def test_a_nearly_flat_record_is_related_to_none():
    flat = [Record("A", number, np.append(np.zeros(4096), 1.0)) for number in (1, 2)]
    assert Dataset(tuple(flat)).related_groups == 2


def test_the_halves_keep_groups_whole_and_share_each_set():
    dataset = made.channels_of_moments(4, 2)
    assert len({(record.group, record.calibrates) for record in dataset}) == 8
    assert Counter(record.set for record in dataset if record.calibrates) == {"A": 4, "E": 4}


def test_the_real_groups_hold_every_correlated_pair_and_join_only_sets_recorded_together(real_data):
    dataset = load(real_data / "bonn.zip")
    groups = np.array([record.group for record in dataset])
    first, second = np.nonzero(np.abs(np.corrcoef([record.samples for record in dataset])) > 0.7)
    assert (groups[first] == groups[second]).all()
    assert dataset.related_groups == 86
    mixes = {"".join(sorted({r.set for r in dataset if r.group == group})) for group in set(groups)}
    assert mixes == {"A", "B", "C", "D", "CD", "E"}
    assert len({(record.group, record.calibrates) for record in dataset}) == 86
    assert all(48 <= count <= 52 for count in Counter(r.set for r in dataset if r.calibrates).values())
