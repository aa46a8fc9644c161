import base64
from dataclasses import replace

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from analysis.electrodes import position
from analysis.events import Artefact, Event
from analysis.parameters import Parameters
from analysis.recording import Annotation
from dashboard import ui
from dashboard.pages.explore import cards, overview, tables
from dashboard.pages.explore.head import head_figure
from dashboard.pages.explore.inspector import inspector, spectrum_figure
from dashboard.pages.explore.score_card import score_card
from dashboard.pages.explore.strips import map_traces, strips_figure
from dashboard.pages.explore.traces import traces_figure
from dashboard.storage import LOCAL


def unpacked(packed):
    values = np.frombuffer(base64.b64decode(packed["bdata"]), "<f4")
    return values.reshape([int(n) for n in packed.get("shape", "-1").split(",")])


def by_name(figure):
    return {trace.get("name"): trace for trace in figure["data"]}


def drawn(scene, view):
    return traces_figure(scene, view, scene.montage(view).page(view))


def extent(values):
    known = [value for value in values if value is not None]
    return min(known), max(known)


@pytest.mark.parametrize(("polarity", "sign"), [("negative", -1), ("positive", 1)])
def test_a_trace_is_its_microvolts_at_the_scale_that_the_bar_shows(look, polarity, sign):
    scene, view = look(t=5, scale=50, polarity=polarity, highpass=0, lowpass=0)
    figure, samples_uv = drawn(scene, view), scene.recording.read(500, 1501)[1]
    traces = by_name(figure)
    assert (traces["Fp2"]["x0"], traces["Fp2"]["dx"]) == (5, 0.01)
    assert unpacked(traces["Fp2"]["y"]) == pytest.approx(
        sign * (samples_uv - samples_uv.mean()) / 50 - 1, abs=1e-4
    )
    assert (np.ptp(traces["scale bar"]["y"]), figure["layout"]["annotations"][-1]["text"]) == (
        pytest.approx(1),
        "50 µV",
    )
    assert [traces[name]["line"]["color"] for name in ("Fp1", "Fp2")] == [ui.Colour.LEFT, ui.Colour.RIGHT]


def test_events_gaps_artefacts_and_annotations_lie_where_they_happen_and_text_stays_text(look):
    scene, view = look(t=20, span=30)
    vars(scene.result)["artefacts"] = (Artefact(30, 1, "blink", ("Fp2",)),)
    figure = drawn(scene, view)
    traces = by_name(figure)
    assert [extent(traces[name]["x"]) for name in ("seizure", "gaps", "artefacts")] == [
        (45, 65),
        (22, 26),
        (30, 31),
    ]
    assert extent(traces["artefacts"]["y"]) == (-1.5, -0.5)
    assert "discharge" not in traces
    assert "&lt;b&gt;eyes&lt;/b&gt; open" in [note["text"] for note in figure["layout"]["annotations"]]


def test_each_source_carries_its_own_borders(look):
    scene, view = look(t=30, montage="sources")
    borders = by_name(drawn(scene, view))["borders"]
    second = {x for x, y in zip(borders["x"], borders["y"], strict=True) if x and y == pytest.approx(-1.55)}
    assert second == {s.start_s for s in scene.result.segments_between(1, 30, 40) if s.start_s >= 30}


def test_the_strips_share_the_time_axis_and_call_a_gap_undefined(look):
    scene, view = look(t=20, measure="lyapunov")
    strips, traces = strips_figure(scene.result, view, True), drawn(scene, view)
    for part, keys in (("xaxis", ("range", "tickvals")), ("margin", ("l", "r"))):
        assert [strips["layout"][part][key] for key in keys] == [traces["layout"][part][key] for key in keys]
    undefined = by_name(strips)["undefined"]
    times_s = undefined["x0"] + undefined["dx"] * np.flatnonzero(np.isfinite(unpacked(undefined["z"])[0]))
    assert extent(times_s) == pytest.approx((22, 26), abs=0.05)


def test_one_loud_source_among_a_hundred_still_shows_on_the_map(look):
    result = look()[0].result
    quiet, loud = (
        replace(result.tracks[0], amplitude_uv=np.full_like(result.tracks[0].lyapunov, uv)) for uv in (1, 9)
    )
    many = replace(result, sources=result.sources[:1] * 100, tracks=(*[quiet] * 57, loud, *[quiet] * 42))
    [heatmap] = map_traces(many, 0, 10, 5, "amplitude")
    [row] = np.flatnonzero(unpacked(heatmap["z"])[:, 0] > 8)
    assert abs(heatmap["y0"] + row * heatmap["dy"] - 57) <= heatmap["dy"] / 2


def test_the_overview_marks_even_the_briefest_event(look):
    cells, names = overview.marks(look()[0]), list(overview.MARKS)

    def at(lane, seconds):
        index = cells[lane, int(seconds / 90 * overview.COLUMNS)]
        return None if np.isnan(index) else names[int(index)]

    assert [at(0, s) for s in (12.1, 30, 50, 80.05)] == ["discharge", None, "seizure", "discharge"]
    assert (at(1, 24), at(2, 21), at(2, 30)) == ("gap", "annotation", None)


def test_thousands_of_events_and_annotations_weigh_no_more_than_a_hundred(look):
    scene, _ = look()

    def weight(count):
        onsets_s = np.linspace(0, 89, count).tolist()
        events = tuple(Event(t, 0.1, "discharge", ("F7",), 0.6) for t in onsets_s)
        recording = replace(scene.recording, annotations=tuple(Annotation(t, 0, "note") for t in onsets_s))
        busy = replace(scene, recording=recording, result=replace(scene.result, events=events))
        sent = [overview.overview_figure(busy, "verdict"), tables.event_block(busy, tables.Listing(), 0)]
        return len(to_json_plotly(sent))

    assert weight(5000) < 1.05 * weight(100)


def test_the_head_rings_the_onset_and_colours_the_spread_by_delay():
    event = Event(45, 20, "seizure", ("T7", "F7", "X1"), 0.9, (), (45, 48, 50))
    traces = by_name(head_figure(event, ("T7", "F7", "T8", "X1")))
    assert (*traces["onset"]["x"], *traces["onset"]["y"]) == pytest.approx(position("T7"), abs=1e-3)
    assert traces["spread"]["marker"]["color"] == [0, 3]
    assert head_figure(replace(event, channels=("a", "b", "c")), "abc") is None


def test_the_spectrum_peaks_at_the_rhythm():
    [line] = spectrum_figure(np.sin(2 * np.pi * 6 * np.arange(512) / 256), 256)["data"]
    assert unpacked(line["x"])[unpacked(line["y"]).argmax()] == 6


def test_an_undefined_segment_says_so_in_the_inspector_and_comes_last_in_the_table(look):
    scene, view = look()
    [segment] = scene.result.segments_between(0, 24, 24.1)
    text = to_json_plotly(inspector(scene.recording, scene.result, 0, segment.index))
    assert "undefined" in text
    assert "nan" not in text.lower()
    for descending in (False, True):
        listing = tables.Listing(sort="lyapunov", descending=descending, source="0")
        last = tables.segment_block(scene, view, listing, 0)["count"] - 1
        assert tables.segment_block(scene, view, listing, last)["rows"][0]["lyapunov"] == "undefined"


def test_segments_are_filtered_by_page_and_exponent(look):
    scene, view = look(t=40)
    on_page = scene.result.segments_between(2, 40, 50)
    limit = float(np.mean([segment.lyapunov for segment in on_page]))
    rows = tables.segment_block(scene, view, tables.Listing(source="2", where="page", most=limit), 0)["rows"]
    assert [row["id"] for row in rows] == [f"2:{s.index}" for s in on_page if s.lyapunov <= limit] != []


def test_the_score_is_against_the_annotations(look):
    body = score_card(look()[0])[1].children[1]
    figures = dict([cell.children for cell in row.children] for row in body.children)
    assert (figures["Sensitivity"], figures["F1"], figures["Onset delay (median)"]) == (
        "100%",
        "1.00",
        "+2.0 s",
    )


def test_what_dynamics_flags_is_called_regular_until_a_reviewer_accepts_it(look):
    scene, view = look(t=43)
    result = replace(scene.result, parameters=Parameters.preset("dynamics"))

    def names():
        now = replace(look()[0], result=result)
        cells = tables.event_block(now, tables.Listing(), 0)["rows"]
        title = cards.event_details(now, now.rows[1])[0].children[0].children
        heading = by_name(drawn(now, view))["headings"]["text"][0]
        return [row["kind"] for row in cells], cards.summary(now).split(";")[0], title[:7], heading[:7]

    assert names() == (["regular"] * 3, "3 regular", "Regular", "Regular")
    scene.workspace.reviews.edit(scene.stored.id, scene.rows[1].ref, LOCAL, status="accepted")
    assert names() == (["regular", "seizure", "regular"], "1 seizure, 2 regular", "Seizure", "Seizure")
