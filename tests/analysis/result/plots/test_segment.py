import numpy as np
import pytest

import ictoscope
from ictoscope import InputError, Parameters, Recording


def lines_of(axes):
    return {line.get_label().partition(" =")[0]: line.get_xydata() for line in axes.lines}


def test_the_panels_show_the_segments_own_window_border_delay_and_slope(screened, simulated):
    segment, tau = screened.segment(1, 4), screened.tracks[1].tau
    figure = screened.plot_segment(simulated, "Left temporal", 4)
    figure.draw_without_rendering()
    window, error, delay, divergence = map(lines_of, figure.axes)
    assert figure.axes[0].patches[0].get_x() == segment.start_s
    assert figure.axes[0].patches[0].get_width() == pytest.approx(69 * tau / 128)
    assert error["Border"][0, 0] == segment.end_s
    assert error["Δx_max"][0, 1] == pytest.approx(3.5)
    assert dict(error["Forecasts"])[segment.end_s] > 3.5
    points = np.vstack([delay["D − 1 inputs"], delay["Point to forecast"]])
    np.testing.assert_allclose(points[:, 0], 1000 * tau * np.arange(8) / 128)
    np.testing.assert_allclose(points[:, 1], window["Points"][:8, 1], atol=1e-3)
    line = list(divergence.values())[-1]
    slope = np.polyfit(*line[np.isfinite(line[:, 1])].T, 1)[0]
    assert slope == pytest.approx(segment.lyapunov, abs=0.02)


@pytest.mark.parametrize("segmentation", ["fixed", "acf"])
def test_no_tolerance_is_drawn_where_it_sets_no_border(simulated, segmentation):
    recording = Recording.of(simulated.read(0, 1000, [7]), 128)
    result = ictoscope.detect(recording, Parameters.preset("published", segmentation=segmentation))
    last = result.segments[-1].index
    assert "Δx_max" not in lines_of(result.plot_segment(recording, 0, last).axes[1])


@pytest.mark.parametrize(("value", "reason"), [(0, "flat"), (np.nan, "no samples")])
def test_an_undefined_segment_gives_the_reason(value, reason):
    recording = Recording.of(np.full(1000, value), 128)
    (axes,) = ictoscope.detect(recording, Parameters.preset("published")).plot_segment(recording, 0, 0).axes
    assert reason in axes.get_title("left")


@pytest.mark.parametrize(("source", "index"), [("Left", 0), (6, 0), (1.0, 0), (0, -1), (0, 1.0), (0, 10_000)])
def test_an_unknown_source_or_segment_is_refused(screened, simulated, source, index):
    with pytest.raises(InputError, match="Give"):
        screened.plot_segment(simulated, source, index)
