from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import analysis
from analysis import Parameters, Recording, Result, network
from analysis.network import rule, segments, track_builder
from analysis.review import maps
from analysis.synthetic.eeg_simulator import simulate_eeg
from tests.analysis.network.test_rule import UNPOOLED, track

POINTWISE = Parameters.preset("published", rule="pointwise")


@pytest.fixture(scope="module")
def bursts():
    """Noise with three large bursts of 0.5 s, and a gap."""
    samples = np.random.default_rng(0).normal(0, 20, 6000)
    for start in 1000, 1300, 5000:
        samples[start : start + 50] *= 20
    samples[3000:3200] = np.nan
    return Recording.of(samples, 100)


def test_neighbours_of_one_class_merge_with_their_means_over_time():
    found = track([1, 3, -1, -4, np.nan, np.nan, -2, 1], [100, 300, 200, 100, 50, 50, 100, 100])
    ((whole, verdicts),) = segments.merged_tracks([found], 100, UNPOOLED)
    assert whole.bounds.tolist() == [0, 400, 700, 800, 900, 1000]
    assert verdicts == ["normal", "flagged", "undefined", "flagged", "normal"]
    np.testing.assert_allclose(whole.lyapunov, [2.5, -2, np.nan, -2, 1])


@pytest.mark.parametrize(
    "parameters",
    [Parameters(), Parameters.preset("published", scale_uv="auto"), replace(POINTWISE, scale_uv=10)],
)
def test_merged_segments_cover_each_source_and_leave_the_events_alone(parameters):
    plain = analysis.detect(simulate_eeg(90, 100), parameters)
    result = replace(plain, parameters=replace(parameters, merge="on")).with_threshold(parameters.threshold)
    assert result.events == plain.events
    assert result.segments == plain.merged_segments
    for source in result.to_dict()["sources"]:
        rows = source["segments"]
        assert (rows[0]["start_s"], rows[-1]["end_s"]) == (0, 90)
        assert all(a["end_s"] == b["start_s"] and a["verdict"] != b["verdict"] for a, b in pairwise(rows))
    assert {segment.verdict for segment in result.segments} == {"normal", "flagged"}


def test_values_keep_six_significant_digits():
    values = np.float32([0, -0.123456789, 1234567.8, 1e-9 / 3, np.nan])
    expected = [0, -0.123457, 1234570, 3.33333e-10, None]
    assert segments.columns(track(values), 100)["lyapunov"] == expected


def test_the_pointwise_rule_flags_where_the_smoothed_curve_is_low(bursts):
    (found,) = network.segment(bursts, POINTWISE)
    mask = np.zeros(bursts.n_samples, bool)
    for start, stop in rule.flagged(found, POINTWISE):
        mask[start:stop] = True
    assert mask.any()
    np.testing.assert_array_equal(mask, found.curve <= POINTWISE.threshold)
    assert rule.flagged(found, replace(POINTWISE, threshold=10)).tolist() == [[0, 3000], [3200, 6000]]
    assert rule.events([found], [["Cz"]], 100, replace(POINTWISE, rule="pooled")) == ()


def test_the_pointwise_rule_is_the_same_where_the_curve_is_stored_coarsely(bursts, monkeypatch, tmp_path):
    fine = analysis.detect(bursts, POINTWISE)
    monkeypatch.setattr(track_builder, "_MOST_CURVE_VALUES", 17)
    analysis.detect(bursts, POINTWISE).save(tmp_path / "run")
    coarse = Result.load(tmp_path / "run")
    assert coarse.tracks[0].curve_step > 300
    np.testing.assert_array_equal(coarse.tracks[0].point_curve, fine.tracks[0].point_curve)
    assert coarse.with_threshold(-0.5).events == fine.with_threshold(-0.5).events != ()


def test_the_map_and_the_explanation_follow_the_pointwise_rule(bursts):
    result = analysis.detect(bursts, POINTWISE)
    shades = maps.region_map(result, 0, 60, 60).shades[0]
    touched = {int(s) for event in result.events for s in (event.onset_s, event.end_s - 0.005)}
    assert set(np.flatnonzero(shades == 1)) == touched
    assert np.isnan(shades[30:32]).all()
    (segment,) = result.segments_between(0, result.events[0].onset_s, result.events[0].onset_s + 0.005)
    assert result.explain(0, segment.index)[0].supports
