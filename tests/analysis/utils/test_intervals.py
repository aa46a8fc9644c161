from analysis.utils.intervals import merge_intervals


def test_intervals_that_touch_overlap_or_nest_are_joined_in_order():
    assert merge_intervals([(9, 10), (2, 3), (0, 2), (5, 8), (6, 7)]) == [(0, 3), (5, 8), (9, 10)]
