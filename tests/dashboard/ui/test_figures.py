import base64

import numpy as np
import pytest

from dashboard import ui
from dashboard.ui.traces import lanes


def unpacked(spec):
    return np.frombuffer(base64.b64decode(spec["bdata"]), "<f4")


def test_a_graph_offers_no_way_to_the_cloud():
    assert ui.graph("id", config={"scrollZoom": True}).config["showSendToCloud"] is False


def test_a_label_is_neither_html_nor_a_template():
    assert ui.plain("<a href=x>%{y}") == "&lt;a href=x&gt;%&#123;y}"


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


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(23.6, "23.6 s"), (59.99, "1 min"), (500, "8 min 20 s"), (3599.7, "1 h"), (7500, "2 h 5 min")],
)
def test_durations_read_as_people_say_them(seconds, said):
    assert ui.duration(seconds) == said
