import base64
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from analysis.events import Artefact, Event
from analysis.parameters import Parameters
from analysis.preprocessing.electrodes import position
from analysis.recording import Annotation
from dashboard import ui
from dashboard.pages.explore import cards, measuring, overview, tables
from dashboard.pages.explore.context import Scene
from dashboard.pages.explore.head import head_figure
from dashboard.pages.explore.inspector import inspector, spectrum_figure
from dashboard.pages.explore.score_card import score_card
from dashboard.pages.explore.strips import map_lane, strips_chart
from dashboard.pages.explore.traces import traces_chart
from dashboard.pages.explore.view import TRENDS, View
from dashboard.storage import LOCAL, Workspace
from dashboard.ui.times import TimeFormat


def unpacked(packed):
    values = np.frombuffer(base64.b64decode(packed["bdata"]), "<f4")
    return values.reshape([int(n) for n in packed.get("shape", "-1").split(",")])


def by_name(figure):
    return {trace.get("name"): trace for trace in figure["data"]}


def marks(chart):
    return {mark["name"]: mark for lane in chart["lanes"] for mark in lane["marks"]}


def values(line):
    return unpacked({"bdata": line["values"]})


def meanings(image):
    cells = np.frombuffer(base64.b64decode(image["cells"]), np.uint8).reshape(-1, image["columns"])
    return np.array(["", *image["meanings"]])[cells]


def drawn(scene, view):
    return marks(traces_chart(scene, view, scene.montage(view).page(view)))


@pytest.mark.parametrize(("polarity", "sign"), [("negative", -1), ("positive", 1)])
def test_a_trace_is_its_microvolts_at_the_scale_that_the_bar_shows_or_at_its_own(look, polarity, sign):
    scene, view = look(t=5, scale=50, polarity=polarity, highpass=0, lowpass=0, gains='{"F7":2}')
    found, samples_uv = drawn(scene, view), scene.recording.read(500, 1501)[1]
    assert [found["Fp2"][key] for key in ("x0", "dx", "offset", "gain")] == [5, 0.01, -1, sign / 50]
    assert values(found["Fp2"]) == pytest.approx(samples_uv - samples_uv.mean(), abs=1e-4)
    assert (found["scale bar"]["size"], found["scale bar"]["text"]) == (1, "50 µV")
    assert (found["F7"]["gain"], [item[2] for item in found["own scales"]["items"]]) == (sign / 25, ["25 µV"])
    assert [found[name]["colour"] for name in ("Fp1", "Fp2")] == [ui.Colour.LEFT, ui.Colour.RIGHT]


def test_events_gaps_artefacts_and_notes_lie_where_they_happen(look):
    scene, view = look(t=20, span=30)
    vars(scene.result)["artefacts"] = (Artefact(30, 1, "blink", ("Fp2",)),)
    found = drawn(scene, view)
    assert [found[name]["items"][0][:2] for name in ("seizure", "gaps")] == [[45, 65], [22, 26]]
    assert found["artefacts"]["items"] == [[30, 31, -1.5, -0.5]]
    assert "discharge" not in found
    assert [item[:2] for item in found["notes"]["items"]] == [(21, "<b>eyes</b> open"), (43, "seizure")]


@pytest.mark.parametrize("merge", ["off", "on"])
def test_every_second_segment_of_each_source_is_shaded(look, merge):
    scene, view = look(t=0, span=60, montage="sources")
    result = replace(scene.result, parameters=replace(scene.result.parameters, merge=merge))
    shaded = drawn(replace(scene, result=result), view)["segments"]["items"]
    own = [s for s in result.segments if s.source == result.sources[1].name and s.start_s <= 60]
    assert [box[:2] for box in shaded if box[2] == -1.5] == [[s.start_s, s.end_s] for s in own[1::2]] != []


def test_the_strips_share_the_time_axis_and_call_a_gap_undefined(look):
    scene, view = look(t=20, measure="lyapunov")
    strips = strips_chart(scene.result, view, scene.times)
    traces = traces_chart(scene, view, scene.montage(view).page(view))
    assert [strips[key] for key in ("x", "left", "right")] == [traces[key] for key in ("x", "left", "right")]
    row = meanings(marks(strips)["map"])[0]
    times_s = 20 + 10 * np.flatnonzero(row == "undefined") / len(row)
    assert (times_s[0], times_s[-1]) == pytest.approx((22, 26), abs=0.05)


def test_one_loud_source_among_a_hundred_still_shows_on_the_map(look):
    result = look()[0].result
    quiet, loud = (
        replace(result.tracks[0], amplitude_uv=np.full_like(result.tracks[0].lyapunov, uv)) for uv in (1, 9)
    )
    many = replace(result, sources=result.sources[:1] * 100, tracks=(*[quiet] * 57, loud, *[quiet] * 42))
    column = meanings(map_lane(many, 0, 10, 5, "amplitude")["marks"][0])[:, 0]
    assert np.flatnonzero(np.char.endswith(column, "about 9")).tolist() == [57 * len(column) // 100]


def test_the_trends_mark_even_the_briefest_event_and_keep_the_kinds_apart(look):
    found = marks(overview.overview_chart(*look(trends="events,notes,score,rate")))

    def at(name, *times_s):
        columns = [int(t / 90 * overview.COLUMNS) for t in times_s]
        row = values(found[name]) if "values" in found[name] else meanings(found[name])[0]
        return row[columns].tolist()

    assert at("discharge", 12.1, 50, 80.05) == ["discharge", "", "discharge"]
    assert at("seizure", 12.1, 50) == ["", "seizure"]
    assert at("artefacts", 24) == ["gap"]
    assert at("Discharges", 15, 35) == [6, 0]
    assert np.round(at("Seizure score", 5, 60)).tolist() == [0, 1]


def test_zoomed_trends_show_the_seizure_on_its_side_also_for_a_result_that_has_none_stored(look):
    scene, view = look(trends="spectrogram,aeeg,asymmetry,lyapunov", zoom="30_90")
    chart = overview.overview_chart(scene, view)
    assert (chart["x"], len(chart["lanes"])) == ([30, 90], 6)
    assert values(marks(chart)["Right − left"])[300] < -20
    evidence = {key: value for key, value in scene.result.evidence.items() if key != "spectrogram"}
    old = replace(scene.result, evidence=evidence, parameters=Parameters(threshold=0.4))
    run = scene.workspace.runs.add(scene.stored, old, LOCAL.name)
    assert overview.overview_chart(look(run=run.id)[0], view) == chart


def test_thousands_of_events_and_annotations_weigh_no_more_than_a_few_hundred(look):
    scene, view = look()

    def weight(count):
        onsets_s = np.linspace(0, 89, count).tolist()
        events = tuple(Event(t, 0.1, "discharge", ("F7",), 0.6) for t in onsets_s)
        recording = replace(scene.recording, annotations=tuple(Annotation(t, 0, "note") for t in onsets_s))
        busy = replace(scene, recording=recording, result=replace(scene.result, events=events))
        sent = [overview.overview_chart(busy, view), tables.event_block(busy, tables.Listing(), 0)]
        return len(to_json_plotly(sent))

    assert weight(5000) < 1.05 * weight(300)


def test_a_measure_reads_the_named_channel_and_a_map_needs_signal(look):
    scene, view = look(t=55, highpass=0, lowpass=0, montage="banana")
    f7, t7 = scene.recording.read(5600, 5901, [2, 7])
    text = measuring.measurement(scene, view, "F7-T7", 56, 59)["text"]
    assert text.startswith(f"F7-T7: {np.ptp(f7 - t7):.3g} µV peak to peak, strongest at 5.")
    assert ["picture" in measuring.voltage_map(scene, view, t) for t in (57, 24)] == [True, False]


def test_a_pair_across_the_head_is_ringed_at_both_ends_and_not_on_the_midline():
    rings = by_name(head_figure(Event(45, 20, "seizure", ("FT9-FT10",), 0.9), ("FT9-FT10",)))["onset"]
    assert rings["x"] == pytest.approx([position("FT9")[0], position("FT10")[0]], abs=1e-3)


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
    text = to_json_plotly(inspector(scene.recording, scene.result, 0, segment.index, TimeFormat()))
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
        heading = drawn(now, view)["headings"]["items"][0][1]
        return [row["kind"] for row in cells], cards.summary(now).split(";")[0], title[:7], heading[:7]

    assert names() == (["regular"] * 3, "3 regular", "Regular", "Regular")
    scene.workspace.reviews.edit(scene.stored.id, scene.rows[1].ref, LOCAL, status="accepted")
    assert names() == (["regular", "seizure", "regular"], "1 seizure, 2 regular", "Seizure", "Seizure")


def test_a_result_of_format_1_opens_with_every_trend(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "storage/samples/format1", tmp_path / "data")
    workspace = Workspace(tmp_path / "data")
    [run] = [run for run in workspace.runs.results().values() if run.parameters.screens]
    query = {"recording": run.recording_id, "run": run.id, "trends": ",".join(TRENDS)}
    scene = Scene.open(workspace, query)
    lanes = overview.overview_chart(scene, View.parse(query, scene.recording))["lanes"]
    assert "spectrogram" not in scene.result.evidence
    assert {lane["name"].split()[0] for lane in lanes} >= set(TRENDS) - {"events"}
