import numpy as np
import pytest

from analysis import network
from analysis.parameters import Parameters
from analysis.recording import Recording
from analysis.synthetic import systems


def test_the_forecast_keeps_to_the_band_until_the_border():
    x = 100 * systems.five_part_henon(2, systems.LIKELY_ALPHA)
    source, parameters = Recording.of(x, 10), Parameters.preset("dynamics", window=50)
    (track,) = network.segment(source, parameters)
    seen = network.inspect(source, 0, track, 0, parameters)
    border = track.bounds[1]
    outside = np.abs(seen.forecast_uv - seen.signal_uv) > seen.tolerance_uv
    assert np.isfinite(seen.forecast_uv[2 : border + 1]).all()
    assert outside[border]
    assert outside[:border].mean() < 0.03
    assert seen.tolerance_uv == pytest.approx(0.1 * x.std())
    np.testing.assert_array_equal(seen.signal_uv, x[: len(seen.times_s)])
    np.testing.assert_array_equal(seen.delay_points_uv[5], x[5:8])
    assert seen.slope == pytest.approx(systems.HENON_EXPONENT, rel=0.1)
    assert np.nanmax(np.abs(seen.fitted_line - seen.ln_distance)) < 0.5


@pytest.mark.parametrize("index", [1, 3])
def test_the_line_has_the_segments_exponent_also_in_a_short_tail(index):
    source = Recording.of(4 * systems.lorenz(500, step=0.03), 100)
    parameters = Parameters(tau=2, segmentation="fixed")
    (track,) = network.segment(source, parameters)
    seen = network.inspect(source, 0, track, index, parameters)
    assert (seen.start_s, seen.end_s) == tuple(track.bounds[index : index + 2] / 100)
    assert seen.slope == pytest.approx(track.lyapunov[index], abs=0.02)


def test_an_undefined_segment_says_why():
    source = Recording.of(np.zeros(500), 100)
    seen = network.inspect(source, 0, network.segment(source, Parameters())[0], 0, Parameters())
    assert "flat" in seen.undefined
    assert np.isnan(seen.forecast_uv).all()
