import base64
import json
from dataclasses import replace
from urllib.parse import parse_qsl, urlparse

import pytest
from plotly.io.json import to_json_plotly

import analysis
from analysis import Event
from analysis.evaluation.study import evaluation
from analysis.parameters import Parameters
from analysis.readers.bonn.library import Library
from dashboard.jobs.runner import run_all_here
from dashboard.pages.evaluate import last_view, layout, page, study_tab
from dashboard.pages.evaluate.ids import Tab
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.view import EvaluateView
from dashboard.server import create_server, current_jobs, current_person
from dashboard.storage import LOCAL, Placement, Workspace
from dashboard.storage.cohort import cohort
from tests.analysis.evaluation.bonn import made
from tests.hosting import QUICK, noise

SEIZURE = Event(2, 10, "seizure", ("C3",), 0.9)
TABLE = b"onset\tduration\teventType\n5\t10\tsz\n"
OWN = "Pinned results"


@pytest.fixture
def workspace(tmp_path):
    opened = Workspace(tmp_path / "data")
    with create_server(opened).test_request_context():
        yield opened


@pytest.fixture
def runs(workspace):
    """P1's seizure is found and P2's is missed. P3 has a detection and no reference."""
    person, result, runs = current_person(), analysis.detect(noise(), QUICK), {}
    for code, events in {"P1": (SEIZURE,), "P2": (), "P3": (SEIZURE,)}.items():
        stored = workspace.recordings.add_samples(noise(name=f"<b>{code}"), person)
        workspace.studies.place("Trial", [Placement(stored.id, code)], person)
        runs[code] = workspace.runs.add(stored, replace(result, events=events), person.name)
        if code != "P3":
            workspace.recordings.set_reference(stored.id, TABLE, person, "events.tsv")
    return runs


def computed(workspace, view):
    Results(workspace, view).start()
    run_all_here(current_jobs())
    return Results(workspace, view)


def text_of(query):
    return json.dumps(json.loads(to_json_plotly(layout(**query))), ensure_ascii=False)


def test_without_a_study_the_tab_says_how_to_make_one(workspace):
    assert "No study yet" in text_of({"tab": "study"})


def test_results_are_scored_and_a_miss_opens_at_its_time(workspace, runs):
    results = computed(workspace, EvaluateView(Tab.STUDY))
    summary = results.study_summaries[OWN]
    assert [(row["person"], row["sensitivity"]) for row in summary["people"]] == [("P1", 1), ("P2", 0)]
    assert "Not scored: <b>P3. It has no reference." in text_of({})
    assert summary["total"] == cohort(workspace, results.study.id).total
    (miss,) = study_tab.error_rows(results.study_summaries)
    opened = dict(parse_qsl(urlparse(study_tab.address_of(results, miss["id"])).query))
    assert opened == {"recording": runs["P2"].recording_id, "run": runs["P2"].id, "t": "3.0"}
    table = page.send({"value": "people"}, results.view.query())["content"]
    assert b'"P2",1,0,0' in base64.b64decode(table)


def test_a_signed_off_review_is_a_reference_until_it_changes(workspace, runs):
    run, person, view = runs["P3"], current_person(), EvaluateView(Tab.STUDY, reference="reviews")
    assert computed(workspace, view).study_summaries[OWN]["people"] == []
    (row,) = workspace.reviews.rows(run.recording_id, [SEIZURE])
    workspace.reviews.edit(run.recording_id, row.ref, person, status="rejected")
    workspace.sign_offs.sign(run.id, person)
    (scored,) = computed(workspace, view).study_summaries[OWN]["people"]
    assert (scored["person"], scored["reference"], scored["false_alarms"]) == ("P3", 0, 1)
    workspace.reviews.add(run.recording_id, person, 15, 3, "seizure")
    assert Results(workspace, view).study_summaries[OWN]["people"] == []


def test_compared_parameters_stand_beside_the_results_and_replace_none(workspace, runs):
    workspace.parameter_sets.save("a|b", replace(QUICK, threshold=-9), current_person())
    results = computed(workspace, EvaluateView(Tab.STUDY, compared=("saved:a|b",)))
    assert [summary["total"]["found"] for summary in results.study_summaries.values()] == [1, 0]
    assert [workspace.runs.of(run.recording_id) for run in runs.values()] == [[r] for r in runs.values()]
    study_tab.address_of(results, study_tab.error_rows(results.study_summaries)[-1]["id"])
    run_all_here(current_jobs())
    assert workspace.runs.choose(runs["P2"].recording_id).parameters.threshold == -9
    assert workspace.runs.result(runs["P2"].recording_id).id == runs["P2"].id


@pytest.mark.parametrize("code", ["P2", "P3"])
def test_a_deleted_recording_leaves_nothing_in_stored_scores(workspace, runs, code):
    computed(workspace, EvaluateView(Tab.STUDY))
    workspace.studies.take_out([runs["P2"].recording_id])
    assert f"<b>{code}" in str(workspace.evaluations.of_kind("study-scores")[0].document)
    workspace.recordings.delete(runs[code].recording_id, current_person())
    assert f"<b>{code}".encode() not in (workspace.data_dir / "ictoscope.sqlite3").read_bytes()


def test_a_recording_that_is_deleted_during_the_scoring_is_not_stored(workspace, runs, monkeypatch):
    summarise = evaluation.summarise

    def deleting_first(*arguments):
        workspace.recordings.delete(runs["P2"].recording_id, LOCAL)
        return summarise(*arguments)

    monkeypatch.setattr(evaluation, "summarise", deleting_first)
    computed(workspace, EvaluateView(Tab.STUDY))
    assert len(workspace.recordings.all()) == 2 and workspace.evaluations.of_kind("study-scores") == []


def test_a_finished_sweep_is_there_on_coming_back(workspace):
    Library(workspace.data_dir).add(made.dataset(1, "AE"))
    swept = EvaluateView(Tab.SWEEP, Parameters.preset("published", window=50), {"pooling": [3, 5]})
    computed(workspace, swept)
    assert [last_view.restored(query).view for query in ({}, {"tab": "sweep"})] == [swept, swept]
    assert "Click a setting" in text_of({"tab": "sweep"})
    other = EvaluateView(Tab.SWEEP, Parameters.preset("dynamics"))
    assert last_view.restored(other.query()).view == other
