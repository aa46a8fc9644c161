import numpy as np
import pytest

from dashboard.ui.traces import lanes
from tests.dashboard.pages.explore.charts import unpacked


def test_lanes_are_drawn_to_the_scale_that_their_axis_states():
    signals_uv = np.array([[1000.0, 1020, 980, 1000, 1000]] * 2)
    traces, axis = lanes(signals_uv, ["<b>", "B"], 5, 100, ["black"])
    assert axis["title"]["text"] == "50 µV between lanes, negative up"
    assert unpacked(traces[1]["y"]) == pytest.approx([-1, -1.4, -0.6, -1, -1])
    assert (traces[0]["x0"], traces[0]["dx"], axis["ticktext"][0]) == (5, 0.01, "&lt;b&gt;")


def test_a_long_lane_is_reduced_and_keeps_its_spike_in_place():
    signal_uv = np.zeros((1, 100_000))
    signal_uv[0, 70_000] = -9
    (trace,), _ = lanes(signal_uv, ["A"], 0, 1000, ["black"])
    drawn = unpacked(trace["y"])
    assert len(drawn) <= 3000
    assert drawn.max() == 9
    assert drawn.argmax() * trace["dx"] == pytest.approx(70, abs=0.1)


def test_a_missing_lane_is_left_blank():
    traces, _ = lanes(np.array([[np.nan] * 3, [0, 1, 0]]), ["A", "B"], 0, 1, ["black"])
    assert np.isnan(unpacked(traces[0]["y"])).all()
    assert np.isfinite(unpacked(traces[1]["y"])).all()
