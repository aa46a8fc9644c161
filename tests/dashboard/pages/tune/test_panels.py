import base64

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.events import Event
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.pipeline.preview import Comparison, Preview
from analysis.review.maps import RegionMap
from analysis.sources import Source
from dashboard.pages.tune.compare import overlapped
from dashboard.pages.tune.figures import preview_figure, verdict_figure
from dashboard.pages.tune.groups import edited
from dashboard.pages.tune.ids import Id
from dashboard.pages.tune.suggest import window_settings

GROUPS = {"A": ["Fp1"], "Group 3": ["O1"]}


def unpacked(spec):
    return np.frombuffer(base64.b64decode(spec["bdata"]), "<f4")


def event(onset_s, duration_s, kind="seizure"):
    return Event(onset_s, duration_s, kind, (), 0.9)


def test_the_preview_draws_borders_events_and_the_threshold_at_their_true_times():
    values = np.array([0.25, -0.75], np.float32)
    track = Track(1, 3, np.array([0, 40, 100]), values, values, values, np.zeros(2, np.uint8), values, 50, 1)
    source = Source.of_channel("<i>", "Fp1")
    preview = Preview(36_000, 100, (source,), np.zeros((1, 100)), (track,), (event(36_000.5, 0.25),))
    figure = preview_figure(preview, Parameters.preset("dynamics", threshold=-0.5))

    named = {trace.get("name"): trace for trace in figure["data"]}
    assert set(named["Segment border"]["x"]) == {36_000.4}
    assert set(named["Regular"]["x"]) == {36_000.5, 36_000.75, None}
    assert named["Threshold"]["y"] == [-0.5, -0.5]
    assert unpacked(named["&lt;i&gt;"]["y"]).tolist() == [0.25, 0.25, -0.75, -0.75]


def test_each_detector_has_a_row_of_its_events():
    values = np.zeros(1, np.float32)
    track = Track(1, 3, np.array([0, 100]), values, values, values, np.zeros(1, np.uint8), values, 100, 1)
    preview = Preview(0, 1, (Source.of_channel("A", "A"),), np.zeros((1, 100)), (track,), (event(10, 20),))
    other = Comparison(Parameters(), (event(50, 1, "discharge"),))
    figure = preview_figure(preview, Parameters.preset("published"), other)

    assert figure["layout"]["yaxis3"]["ticktext"] == ["Screening", "λ rule"]
    bars = {t["name"]: t for t in figure["data"] if t.get("yaxis") == "y3" and "name" in t}
    assert (bars["Seizure"]["x"][0], round(bars["Seizure"]["y"][0])) == (10, -1)
    assert (bars["Discharge"]["x"][0], round(bars["Discharge"]["y"][0])) == (50, 0)


def test_a_brief_event_still_marks_its_column_and_never_hides_a_seizure():
    shades = np.zeros((1, 4), np.float32)
    events = [event(0, 5), event(6, 0.1, "discharge"), event(25, 0.1, "discharge")]
    figure = verdict_figure(RegionMap(("A",), 0, 10, shades, "", shades), events)
    assert unpacked(figure["data"][1]["z"]).tolist() == [1, -1, 0, -1]


def test_two_runs_share_an_event_where_one_of_its_kind_overlaps_it():
    events = [event(0, 10), event(20, 10), event(5, 1, "discharge")]
    assert overlapped(events, [event(4, 16)]) == [True, False, False]
    assert overlapped(events, []) == [False] * 3


@pytest.mark.parametrize(
    ("shortest_s", "settings"),
    [
        (0.5, {"window": 32, "tau": 4}),
        (0.16, {"window": 20, "tau": 2}),
        (0.05, {"window": 12, "tau": 1, "dimension": 5}),
        (0.02, {}),
    ],
)
def test_a_suggested_window_resolves_the_event_and_can_be_trained(shortest_s, settings):
    assert window_settings(shortest_s, 4, 8, 256) == settings
    Parameters.preset(**settings)


def test_groups_are_added_renamed_and_removed():
    assert edited(GROUPS, "A", Id.GROUP_ADD, "A", []) == (GROUPS | {"Group 4": []}, "Group 4")
    assert list(edited(GROUPS, "A", Id.GROUP_NAME, " Front ", [])[0]) == ["Front", "Group 3"]
    assert edited(GROUPS, "A", Id.GROUP_REMOVE, "A", []) == ({"Group 3": ["O1"]}, "Group 3")


def test_no_edit_loses_another_group_or_the_last():
    with pytest.raises(InputError, match="name of its own"):
        edited(GROUPS, "A", Id.GROUP_NAME, "Group 3", [])
    with pytest.raises(InputError, match="only group"):
        edited({"A": ["Fp1"]}, "A", Id.GROUP_REMOVE, "A", [])
