import base64
import hashlib
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from analysis.errors import InputError
from analysis.evaluation import known_systems
from analysis.evaluation.bonn import cross_validation, detectors, export
from analysis.evaluation.bonn.measures import shannon_entropy
from analysis.evaluation.bonn.names import CLASSIFIER_CAUTION
from analysis.evaluation.bonn.scores import DetectorScores
from analysis.parameters import Parameters
from analysis.readers.bonn import download
from analysis.readers.bonn.library import Library
from dashboard.jobs.runner import run_all_here
from dashboard.pages.evaluate import (
    classifiers_tab,
    figures,
    layout,
    page,
    records,
    superseded,
    threshold_panel,
)
from dashboard.pages.evaluate.ids import Tab
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import DOWNLOAD
from dashboard.pages.evaluate.view import EvaluateView
from dashboard.server import create_server, current_jobs, current_person
from dashboard.storage import Workspace
from tests.analysis.evaluation.bonn import made

PUBLISHED = Parameters.preset("published")


@pytest.fixture
def workspace(tmp_path):
    opened = Workspace(tmp_path / "data")
    with create_server(opened).test_request_context():
        yield opened


def computed(workspace, view):
    Results(workspace, view).start()
    run_all_here(current_jobs())
    return Results(workspace, view)


def text_of(view):
    return json.dumps(json.loads(to_json_plotly(layout(**view.query()))), ensure_ascii=False)


def test_importing_the_page_loads_neither_scikit_learn_nor_numba():
    code = "import sys, dashboard.pages.evaluate; print({'sklearn', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_view_survives_its_address():
    view = EvaluateView(
        Tab.SWEEP,
        replace(PUBLISHED, tau=None, max_error=0.25),
        {"window": [50, 70], "lowpass_hz": [None, 20.0]},
    )
    assert EvaluateView.of(view.query()) == view


def test_what_belongs_to_one_recording_is_dropped_from_tunes_parameters():
    tuned = replace(
        PUBLISHED,
        window=50,
        discharge_threshold=0.3,
        bad_channels=("Ch1",),
        groups=(("Left", ("T3",)),),
        quiet_s=(100, 200),
    )
    assert EvaluateView.of({"parameters": json.dumps(tuned.to_dict())}).parameters == replace(
        PUBLISHED, window=50
    )


@pytest.mark.parametrize(
    "query",
    [
        {"tab": "x"},
        {"parameters": "{"},
        {"parameters": "3"},
        {"parameters": '{"window": 1}'},
        {"sweep": "x:1"},
    ],
)
def test_a_damaged_address_is_explained(query):
    with pytest.raises(InputError):
        EvaluateView.of(query)


def test_the_download_job_fills_the_data_directory(workspace, tmp_path, monkeypatch):
    content = made.zipped(made.files(1))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "SHA256", hashlib.sha256(content).hexdigest())
    with made.serving(made.write(tmp_path / "site", {"bonn.zip": content})) as address:
        for name, shown in (("gone.zip", "add them by hand"), ("bonn.zip", "Run the detectors")):
            monkeypatch.setattr(download, "URL", f"{address}/{name}")
            current_jobs().evaluate(
                DOWNLOAD.kind, DOWNLOAD.request, DOWNLOAD.title, current_person(), again=True
            )
            run_all_here(current_jobs())
            assert shown in text_of(EvaluateView())


def test_a_new_threshold_needs_no_job_and_equals_a_fresh_run_but_new_data_needs_one(workspace):
    dataset = Library(workspace.data_dir).add(made.dataset(2, "ADE"))
    computed(workspace, EvaluateView())
    for parameters in (replace(PUBLISHED, threshold=-0.13), Parameters(threshold=0.2)):
        results = Results(workspace, EvaluateView(parameters=parameters))
        fresh = detectors.evaluate(dataset, {"current": parameters})["detectors"][0]
        assert not results.missing()
        assert results.detector("current")[0] == json.loads(json.dumps(fresh))
    assert len(Results(workspace, EvaluateView(parameters=replace(PUBLISHED, window=50))).missing()) == 1
    Library(workspace.data_dir).add(made.dataset(1, "B"))
    assert Results(workspace, EvaluateView()).detectors is None


def test_a_lone_set_is_shown_as_far_as_it_goes(workspace):
    Library(workspace.data_dir).add(made.dataset(1, "E"))
    query = computed(workspace, EvaluateView()).view.query()
    assert "Set A (Z) is missing" in text_of(EvaluateView())
    assert "both kinds" in to_json_plotly(
        threshold_panel.follow_threshold(0.5, "all", "AB", "current", query)
    )
    assert "fewer than 10 records" in text_of(computed(workspace, EvaluateView(Tab.CLASSIFIERS)).view)


def test_the_classifiers_tab_shows_what_was_computed(workspace, monkeypatch):
    monkeypatch.setattr(cross_validation, "FOLD_REPEATS", 1)
    monkeypatch.setattr(cross_validation, "SPLIT_REPEATS", 1)
    Library(workspace.data_dir).add(made.dataset(10, "AE"))
    results = computed(workspace, EvaluateView(Tab.CLASSIFIERS))
    shown = text_of(results.view)
    for entry in results.all_documents()["classifiers"]:
        assert entry["name"] in shown and f"{100 * entry['accuracy_interval'][0]:.1f}–" in shown
    assert CLASSIFIER_CAUTION in shown and "A–E training" in shown
    _, entropy, _, pnn = classifiers_tab.show_exponent("network", results.view.query())
    assert entropy.figure["data"][1]["y"][0] == shannon_entropy(made.record("E", 1).samples)
    target, output = (trace["y"] for trace in pnn.figure["data"])
    assert target == [0] * 10 + [1] * 10 == np.round(output).tolist()


def test_an_evaluation_that_split_by_record_is_exported_with_a_caution_and_never_drawn(workspace):
    dataset, view = Library(workspace.data_dir).add(made.dataset(1)), EvaluateView(Tab.CLASSIFIERS)
    computed(workspace, EvaluateView(Tab.CLASSIFIERS))
    assert "Earlier results" not in text_of(EvaluateView(Tab.DATA))
    stored = {"classifiers": [{"name": "Ictoscope", "task": "A-B-C-D-E", "accuracy": 0.97}]}
    workspace.evaluations.save("bonn-classifiers", {"data": dataset.key, "method": "1"}, stored, "admin")
    assert "97.0" not in text_of(view)
    assert "too optimistic" in text_of(EvaluateView()) and "too optimistic" in text_of(EvaluateView(Tab.DATA))
    sent = json.loads(base64.b64decode(page.send({"value": superseded.EXPORT}, view.query())["content"]))
    assert "too optimistic" in sent["caution"]
    assert [one["document"] for one in sent["evaluations"]] == [stored]


def test_the_known_systems_need_no_bonn_data_and_export(workspace, monkeypatch):
    tracks = known_systems.five_part_tracks
    monkeypatch.setattr(known_systems, "five_part_tracks", lambda alpha, window: tracks(alpha, window, 1))
    results = computed(workspace, EvaluateView(Tab.SYSTEMS))
    document, shown = results.all_documents(), text_of(results.view)
    assert f"{document['known_systems']['exponents'][1]['ours']:.3f}" in shown and "1–128: 0.213" in shown
    assert b"Lorenz" in export.table("exponents", document) and b"0.213" in export.table(
        "five-part", document
    )


def test_mistakes_lead_the_table_of_records():
    scores = DetectorScores(
        "amplitude", ("Z001", "Z002", "F001", "S001", "S002"), np.array([1, 9, 9, 9, 1.0])
    )
    rows = records.rows({"mean_lyapunov": None}, scores, scores, 5)
    assert [(row["record"], row["verdict"]) for row in rows[:3]] == [
        ("S002", records.MISS),
        ("Z002", records.FALSE_ALARM),
        ("F001", records.BETWEEN),
    ]


def test_amplitude_explains_a_bent_relation_and_not_noise():
    sd_uv, noise = np.random.default_rng(0).uniform(10, 500, (2, 500))
    assert threshold_panel.explained_share(np.abs(sd_uv - 250), sd_uv) > 0.95
    assert threshold_panel.explained_share(noise, sd_uv) < 0.05


def test_each_square_of_the_heat_map_points_at_its_own_setting():
    axes = [{"name": "window", "values": [30, 50, 70]}, {"name": "tau", "values": [1, None]}]
    cells = [
        {"values": {"window": n, "tau": tau}, "problem": "none"} for n in (30, 50, 70) for tau in (1, None)
    ]
    trace = figures.sweep({"parameters": PUBLISHED.to_dict(), "axes": axes, "cells": cells}, "auc")["data"][0]
    index = trace["customdata"][trace["y"].index("auto")][trace["x"].index("50")]
    assert cells[index]["values"] == {"window": 50, "tau": None}
