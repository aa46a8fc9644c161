"""The table of all records, and opening one in Explore."""

from dataclasses import replace
from typing import Any

import numpy as np
from dash import Input, Output, State, ctx, html, no_update

from analysis.errors import InputError
from analysis.evaluation.bonn.scores import HEALTHY, SEIZURE, DetectorScores
from analysis.parameters import Parameters
from dashboard import ui
from dashboard.pages.evaluate.ids import Id
from dashboard.pages.evaluate.parts import csv_button, note
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import Document
from dashboard.server import current_person

# In the order in which the table lists them.
MISS, FALSE_ALARM, BETWEEN, HIT, NOT_FLAGGED = _VERDICTS = (
    "Missed seizure",
    "False alarm",
    "Flagged between seizures",
    "Seizure found",
    "Not flagged",
)
_NUMBER = {"filter": "agNumberColumnFilter", "cellDataType": "number"}
_COLUMNS: list[dict[str, Any]] = [
    {"field": "record", "headerName": "Record", "cellClass": "opens"},
    {"field": "set", "headerName": "Set"},
    {"field": "half", "headerName": "Half"},
    {"field": "verdict", "headerName": "Verdict", "flex": 2},
    {"field": "score", "headerName": "Score", **_NUMBER},
    {"field": "lyapunov", "headerName": "Mean λ", **_NUMBER},
    {"field": "sd_uv", "headerName": "SD (µV)", **_NUMBER},
]


def card() -> html.Section:
    options = {"rowClass": "clickable"}
    return ui.card(
        "Every record",
        ui.grid(Id.RECORDS, _COLUMNS, [], height=370, options=options, getRowId="params.data.record"),
        note(
            "Mistakes come first. Click a row, or a dot above, to open it in Explore with these parameters."
        ),
        actions=[csv_button("records")],
    )


def _verdict(set_name: str, flagged: bool) -> str:
    if set_name == SEIZURE:
        return HIT if flagged else MISS
    if not flagged:
        return NOT_FLAGGED
    return FALSE_ALARM if set_name in HEALTHY else BETWEEN


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None or np.isnan(value) else round(float(value), digits)


def rows(
    entry: Document, scores: DetectorScores, amplitudes: DetectorScores, threshold: float
) -> list[dict[str, Any]]:
    flagged, exponents = scores.flagged(threshold), entry["mean_lyapunov"] or [None] * len(scores.names)
    listed = [
        {
            "record": name,
            "set": str(scores.sets[index]),
            "half": "calibration" if scores.calibrates[index] else "test",
            "verdict": _verdict(scores.sets[index], flagged[index]),
            "score": _rounded(scores.values[index], 3),
            "lyapunov": _rounded(exponents[index], 3),
            "sd_uv": _rounded(amplitudes.values[index], 1),
        }
        for index, name in enumerate(scores.names)
    ]
    return sorted(listed, key=lambda row: _VERDICTS.index(row["verdict"]))


def parameters_at(results: Results, detector: str, threshold: float) -> Parameters:
    """The detector's parameters at the slider's threshold. The amplitude baseline has none of its own."""
    values = results.detector(detector)[0]["parameters"]
    return Parameters.from_dict(values | {"threshold": threshold}) if values else results.view.parameters


def open_record(results: Results, name: str, parameters: Parameters) -> str:
    """Keep the record as a recording, analyse it, which takes a moment, and return its address in Explore."""
    from analysis.pipeline import detect

    if results.dataset is None:
        raise InputError("The Bonn data is gone from the data directory. Add it again under Bonn data.")
    workspace, person, record = results.workspace, current_person(), results.dataset.record(name)
    recording = replace(record.recording(), name=f"Bonn {record.name} (set {record.set})")
    stored = workspace.recordings.add_samples(recording, person, origin=f"bonn:{recording.key}")
    run = workspace.runs.add(stored, detect(workspace.open_recording(stored.id), parameters), person.name)
    return ui.address("/explore", recording=stored.id, run=run.id)


_DETECTOR_STATE = (State(Id.DETECTOR, "value"), State(Id.THRESHOLD, "value"), State(Id.VIEW, "data"))


@ui.callback(
    Output(Id.LAST_THRESHOLD, "data"),
    Input(Id.RECORDS, "cellClicked"),
    *(Input(graph, "clickData") for graph in (Id.DISTRIBUTIONS, Id.LYAPUNOV, Id.AMPLITUDE)),
    *_DETECTOR_STATE,
    prevent_initial_call=True,
)
def open_clicked(*values: Any) -> Any:
    """Open a row's or a dot's record, and note where the slider stood, for the way back."""
    click, (detector, threshold, query) = ctx.triggered[0]["value"] or {}, values[-len(_DETECTOR_STATE) :]
    name = click["points"][0].get("customdata") if "points" in click else click.get("rowId")
    if not name:
        return no_update
    results = Results.of(query)
    ui.navigate(open_record(results, name, parameters_at(results, detector, threshold)))
    return {"detector": detector, "parameters": query["parameters"], "threshold": threshold}


@ui.callback(
    Output(Id.RECORDS, "rowData"),
    Input(Id.THRESHOLD, "value"),
    State(Id.DETECTOR, "value"),
    State(Id.VIEW, "data"),
)
def list_records(threshold: float | None, detector: str, query: dict[str, str]) -> Any:
    return no_update if threshold is None else rows(*Results.of(query).detector(detector), threshold)
