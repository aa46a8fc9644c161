import numpy as np
import pytest

from analysis.network import rule
from analysis.network.track import Status, Track
from analysis.parameters import Parameters

UNPOOLED = Parameters.preset("published", window=100, pooling=1, threshold=0)
POOLED = Parameters.preset("published", window=100, pooling=3)


def track(exponents, lengths=100, undefined=Status.MISSING):
    values = np.array(exponents, np.float32)
    bounds = np.append(0, np.cumsum(np.broadcast_to(lengths, len(values))))
    status = np.where(np.isnan(values), undefined, 0).astype(np.uint8)
    return Track(1, 8, bounds, values, values * 0, values * 0 + 200, status, values, 100, 35.0)


def test_pooling_is_a_moving_average_that_keeps_its_length_at_the_ends():
    assert rule.pooled(track([3, 0, 0, 0, 6]), POOLED) == pytest.approx([1, 1, 0, 2, 2])


def test_a_segment_longer_than_the_pool_keeps_its_own_exponent():
    assert rule.pooled(track([3, -1, 3], [100, 500, 100]), POOLED)[1] == -1


def test_pooling_passes_over_clipping_but_not_over_a_gap():
    values = [3, np.nan, 0, 0]
    np.testing.assert_allclose(rule.pooled(track(values), POOLED), values)
    np.testing.assert_allclose(rule.pooled(track(values, 100, Status.CLIPPED), POOLED), [1, np.nan, 1, 1])


def test_neighbours_merge_and_an_undefined_segment_is_never_an_event():
    found = rule.events([track([1, 0, -1, np.nan, -2, 1])], [["Cz"]], 100, UNPOOLED)
    assert [(event.onset_s, event.end_s, event.kind) for event in found] == [
        (1, 3, "discharge"),
        (4, 5, "discharge"),
    ]
    assert 0.5 < found[0].score < found[1].score < 1


def test_sources_merge_into_a_seizure_whose_channels_come_earliest_first():
    late, early = track([1] * 6 + [-1] * 7), track([1] + [-2] * 7 + [1] * 5)
    (event,) = rule.events([late, early], [["F3", "C3"], ["T3", "C3"]], 100, UNPOOLED)
    assert (event.onset_s, event.duration_s, event.kind) == (1, 12, "seizure")
    assert (event.channels, event.channel_onsets_s) == (("T3", "C3", "F3"), (1, 1, 6))
    assert "-2.00" in event.reasons[0]
    assert "mostly follows amplitude" in event.reasons[1]


@pytest.mark.parametrize("tracks", [[], [track([np.nan])], [track([1, 1])]])
def test_nothing_flagged_gives_no_event(tracks):
    assert rule.events(tracks, [["Cz"]], 100, UNPOOLED) == ()
