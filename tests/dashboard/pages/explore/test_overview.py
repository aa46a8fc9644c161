import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from plotly.io.json import to_json_plotly

from analysis.events import Event
from analysis.parameters import Parameters
from analysis.recording import Annotation
from dashboard.pages.explore import overview, tables
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.view import TRENDS, ViewState
from dashboard.storage import LOCAL, Workspace
from tests.dashboard.pages.explore.charts import marks, meanings, values


def test_the_trends_mark_even_the_briefest_event_and_keep_the_kinds_apart(open_at):
    found = marks(overview.overview_chart(*open_at(trends="events,notes,score,rate")))

    def at(name, *times_s):
        columns = [int(t / 90 * overview.COLUMNS) for t in times_s]
        row = values(found[name]) if "values" in found[name] else meanings(found[name])[0]
        return row[columns].tolist()

    assert at("discharge", 12.1, 50, 80.05) == ["discharge", "", "discharge"]
    assert at("seizure", 12.1, 50) == ["", "seizure"]
    assert at("artefacts", 24) == ["gap"]
    assert at("Discharges", 15, 35) == [6, 0]
    assert np.round(at("Seizure score", 5, 60)).tolist() == [0, 1]


def test_zoomed_trends_show_the_seizure_on_its_side_also_for_a_result_that_has_none_stored(open_at):
    context, view = open_at(trends="spectrogram,aeeg,asymmetry,lyapunov", zoom="30_90")
    chart = overview.overview_chart(context, view)
    assert (chart["x"], len(chart["lanes"])) == ([30, 90], 6)
    assert values(marks(chart)["Right − left"])[300] < -20
    evidence = {key: value for key, value in context.result.evidence.items() if key != "spectrogram"}
    old = replace(context.result, evidence=evidence, parameters=Parameters(threshold=0.4))
    run = context.workspace.runs.add(context.stored, old, LOCAL.name)
    assert overview.overview_chart(open_at(run=run.id)[0], view) == chart


def test_thousands_of_events_and_annotations_weigh_no_more_than_a_few_hundred(open_at):
    context, view = open_at()

    def weight(count):
        onsets_s = np.linspace(0, 89, count).tolist()
        events = tuple(Event(t, 0.1, "discharge", ("F7",), 0.6) for t in onsets_s)
        recording = replace(context.recording, annotations=tuple(Annotation(t, 0, "note") for t in onsets_s))
        busy = replace(context, recording=recording, result=replace(context.result, events=events))
        sent = [overview.overview_chart(busy, view), tables.event_block(busy, tables.TableQuery(), 0)]
        return len(to_json_plotly(sent))

    assert weight(5000) < 1.05 * weight(300)


def test_a_result_of_format_1_opens_with_every_trend(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "storage/samples/format1", tmp_path / "data")
    workspace = Workspace(tmp_path / "data")
    [run] = [run for run in workspace.runs.results().values() if run.parameters.screens]
    query = {"recording": run.recording_id, "run": run.id, "trends": ",".join(TRENDS)}
    context = ExploreContext.open(workspace, query)
    lanes = overview.overview_chart(context, ViewState.parse(query, context.recording))["lanes"]
    assert "spectrogram" not in context.result.evidence
    assert {lane["name"].split()[0] for lane in lanes} >= set(TRENDS) - {"events"}
