import numpy as np
import pytest

from analysis import Parameters, Result
from analysis.network.track import Track
from analysis.review.maps import lyapunov_curves, region_map
from analysis.sources import Source

NAN = np.nan


@pytest.fixture
def result():
    """Ten seconds at 10 Hz: normal, one brief abnormal segment, nearly abnormal, undefined."""
    lyapunov = np.float32([0.5, -1, 0.02, NAN])
    bounds = np.array([0, 20, 21, 60, 100])
    curve = np.repeat(lyapunov, np.diff(bounds))
    track = Track(
        1, 3, bounds, lyapunov, lyapunov, np.float32([1, 2, 3, 4]), np.uint8([0, 0, 0, 2]), curve, 1, 1.0
    )
    return Result(Parameters.preset("dynamics"), 10, 10, ("x",), (Source.of_channel("x", "x"),), (track,), {})


def test_a_brief_abnormal_segment_survives_in_a_wide_column(result):
    np.testing.assert_array_equal(region_map(result, 0, 10, 5).shades, [[-1, 1, 0, NAN, NAN]])


def test_columns_narrower_than_a_segment_repeat_it(result):
    np.testing.assert_array_equal(region_map(result, 0, 1, 4).values, [[0.5] * 4])


def test_the_mean_weighs_segments_by_their_length(result):
    values = region_map(result, 0, 10, 2, "lyapunov").values[0]
    assert values == pytest.approx([(20 * 0.5 - 1 + 29 * 0.02) / 50, 0.02])


@pytest.mark.parametrize("measure", ["verdict", "lyapunov", "amplitude"])
def test_time_past_the_end_is_undefined(result, measure):
    assert np.isnan(region_map(result, 10, 20, 3, measure).values).all()


def test_a_curve_is_averaged_down_and_keeps_its_place_in_time(result):
    (curve,) = lyapunov_curves(result, 0, 10, max_points=5)
    assert (curve.start_s, curve.step_s) == pytest.approx((0.95, 2))
    np.testing.assert_allclose(curve.values, [0.5, (-1 + 19 * 0.02) / 20, 0.02, NAN, NAN], rtol=1e-5)
