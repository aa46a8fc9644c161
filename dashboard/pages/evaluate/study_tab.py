"""SzCORE's scores on one of the team's own studies. A click on a miss or a false alarm opens it."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from dash import Input, State, dcc, html
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.utils.wording import listed
from dashboard import ui
from dashboard.pages.evaluate.ids import Id
from dashboard.pages.evaluate.parts import csv_button, note, value_with_aside
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.study_scoring import REFERENCES
from dashboard.pages.evaluate.tasks import Document
from dashboard.server import current_jobs, current_person
from dashboard.ui.figures import Figure

_SHARES = {"sensitivity": "Sensitivity", "precision": "Precision", "f1": "F1"}
_MISS, _FALSE_ALARM = "Missed seizure", "False alarm"
_MOST_ERRORS = 2000
_LEAD_IN_S = 2
_LABEL_DISTANCE = 0.1  # as a share of the axes
_RULES = (
    "The detector's seizures before any review, by SzCORE's rules. Events closer than 90 s merge, those over "
    "300 s split, and a reference seizure reaches 30 s before and 60 s after. Sample scores compare each "
    "second. Figures are means over people, with their SD, and counts are sums."
)
_ORIGINS = {
    "events": "against an events file",
    "notes": "against their seizure notes",
    "unmarked": "taken as seizure-free, as their notes mark none",
    "reviews": "against a signed-off review, which lacks any seizure that both detector and reviewer missed",
}


def form(results: Results) -> list[Component]:
    if results.study is None:
        return []
    view, studies = results.view, {study.id: study.name for study in results.workspace.studies.all()}
    options: Any = [{"label": label, "value": key} for key, (label, _) in results.known_parameters.items()]
    compared = dcc.Checklist(id=Id.COMPARED, options=options, value=list(view.compared), className="chips")
    fields = [
        ui.field("Study", ui.select(Id.STUDY, studies, results.study.id), inline=True, className="wide"),
        ui.field(
            "Reference", ui.select(Id.REFERENCE, REFERENCES, view.reference), inline=True, className="wide"
        ),
        ui.field("Compare with", compared, inline=True),
    ]
    return [html.Div(fields, className="row evaluate-study-form")]


def body(results: Results) -> list[Component]:
    if results.study is None:
        text = (
            "Upload a folder of recordings, and confirm whose they are. The detector is then scored against "
            "their seizure notes, their events files, or your team's signed-off reviews."
        )
        return [
            ui.card(None, ui.empty_state("No study yet", text, ui.link("Add recordings", "/", "primary")))
        ]
    done = results.study_summaries
    scored = {name: summary for name, summary in done.items() if summary["people"]}
    if not scored:
        return _left_out(done) + _nothing_to_score() * bool(done)
    rows = error_rows(scored)
    return [
        *_left_out(done),
        ui.card("In total", _totals(scored), note(_origins(scored), _RULES)),
        html.Div(
            [
                ui.card(
                    "Sensitivity against false alarms, over the threshold",
                    ui.graph(figure=curves(scored), height=320),
                    note(
                        "The ring marks the threshold in use. One chosen here may do worse on other people."
                    ),
                    actions=[csv_button("thresholds")],
                ),
                ui.card(
                    "Misses and false alarms",
                    _error_grid(rows[:_MOST_ERRORS], several=len(scored) > 1),
                    note(
                        "Click one to open it in Explore.",
                        f" These are the first {_MOST_ERRORS:,} of {len(rows):,}."
                        * (len(rows) > _MOST_ERRORS),
                    ),
                    actions=[csv_button("recordings")],
                ),
            ],
            className="columns",
        ),
        ui.card("By person", _people(scored), actions=[csv_button("people")]),
    ]


def _nothing_to_score() -> list[Component]:
    text = (
        "A recording needs a result and a reference. Analyse the study, or compare with a preset. For a "
        "reference, upload events files with the recordings, or review them in Explore and sign them off."
    )
    return [ui.card(None, ui.empty_state("Nothing to score yet", text))]


def _left_out(summaries: Mapping[str, Document]) -> list[Component]:
    files: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name, summary in summaries.items():
        for row in summary["recordings"]:
            if "error" in row:
                outcome = "Scored as no detections" if "reference" in row else "Not scored"
                outcome += f" in “{name}”" * (len(summaries) > 1 and "reference_from" in row)
                files[outcome, row["error"]][row["recording"]] = row["file"]
    lines = [f"{outcome}: {listed(own.values(), 3)}. {why}" for (outcome, why), own in files.items()]
    shown = lines[:4] + [f"And {len(lines) - 4} more causes, which the CSV of recordings lists."] * (
        len(lines) > 4
    )
    return [ui.notice([html.Div(line) for line in shown], "warning")] if lines else []


def _origins(summaries: Mapping[str, Document]) -> str:
    rows = {
        row["recording"]: row for s in summaries.values() for row in s["recordings"] if "reference" in row
    }
    counts = Counter(
        "unmarked" if row["reference_from"] == "notes" and not row["reference"] else row["reference_from"]
        for row in rows.values()
    )
    parts = [f"{counts[key]:,} {text}" for key, text in _ORIGINS.items() if counts[key]]
    short = max(summary["total"]["recorded_s"] for summary in summaries.values()) < 86400
    return f"Recordings: {'; '.join(parts)}. " + "With under a day of EEG, a daily rate is rough. " * short


def _text(value: float | None, form: str = ".2f") -> str:
    return "–" if value is None else format(value, form)


def _totals(summaries: Mapping[str, Document]) -> html.Div:
    def spread(figures: Document, key: str, form: str = ".2f") -> Component:
        deviation = figures[f"{key}_std"]
        return value_with_aside(
            _text(figures[key], form), "" if deviation is None else f"± {deviation:{form}}"
        )

    header = ["Parameters", "People", "Hours", "Seizures found", "False alarms", *_SHARES.values()]
    header += ["False alarms a day", "Sample sensitivity", "Sample precision", "Sample F1"]
    rows = []
    for name, summary in summaries.items():
        total = summary["total"]
        counts = [total["people"], f"{total['recorded_s'] / 3600:,.2f}"]
        counts += [f"{total['found']} of {total['reference']}", total["false_alarms"]]
        events = [*(spread(total, key) for key in _SHARES), spread(total, "false_alarms_per_day", ",.1f")]
        rows.append(
            [
                html.Strong(name, className="nowrap"),
                *counts,
                *events,
                *(spread(total["sample"], key) for key in _SHARES),
            ]
        )
    return html.Div(ui.table(header, rows, id=Id.TOTALS), className="scrolls")


def curves(summaries: Mapping[str, Document]) -> Figure:
    traces: list[dict[str, Any]] = []
    every = [point for summary in summaries.values() for point in (summary["total"], *summary["curve"])]
    most = max(point["false_alarms_per_day"] for point in every) or 1
    for index, (name, summary) in enumerate(summaries.items()):
        colour, total = ui.SERIES[index % len(ui.SERIES)], summary["total"]
        points = [point for point in summary["curve"] if point["sensitivity"] is not None]
        figures = "sensitivity %{y:.2f}, %{x:.1f} false alarms a day<extra></extra>"
        shared = {"name": ui.plain(name), "legendgroup": str(index), "cliponaxis": False}
        traces += [
            shared
            | {
                "x": [point["false_alarms_per_day"] for point in points],
                "y": [point["sensitivity"] for point in points],
                "customdata": [point["threshold"] for point in points],
                "text": _labels(points, total, most),
                "textposition": "bottom right",
                "textfont": {"color": colour, "size": 10},
                "mode": "lines+markers+text",
                "line": {"color": colour, "width": 1.5},
                "marker": {"size": 5},
                "hovertemplate": "Threshold %{customdata}: " + figures,
                "showlegend": False,
            },
            shared
            | {
                "x": [total["false_alarms_per_day"]],
                "y": [total["sensitivity"]],
                "mode": "markers",
                "marker": {"symbol": "circle-open", "size": 13, "color": colour, "line": {"width": 2}},
                "hovertemplate": "In use: " + figures,
            },
        ]
    if all(summary["total"]["sensitivity"] is None for summary in summaries.values()):
        return ui.blank_figure("The reference has no seizure, so sensitivity is undefined.")
    return ui.figure(
        traces,
        xaxis={
            "title": {"text": "False alarms a day (mean over people)"},
            "range": [-0.03 * most, 1.07 * most],
        },
        yaxis={"title": {"text": "Event sensitivity"}, "range": [-0.04, 1.04]},
        showlegend=True,
        margin={"t": 28},
    )


def _labels(points: list[Document], in_use: Document, widest: float) -> list[str]:
    """The threshold, at those points that lie far enough from the last label and from the ring."""
    last, *places = [(p["false_alarms_per_day"] / widest, p["sensitivity"] or 0) for p in (in_use, *points)]
    labels, ring = [], last
    for point, place in zip(points, places, strict=True):
        apart = math.dist(place, last) > _LABEL_DISTANCE and math.dist(place, ring) > _LABEL_DISTANCE / 2
        labels.append(f" {point['threshold']:g}" * apart)
        last = place if apart else last
    return labels


def _people(summaries: Mapping[str, Document]) -> Component:
    def number(field: str, title: str, form: str) -> dict[str, Any]:
        text = f"params.value == null ? '–' : d3.format('{form}')(params.value)"
        return {
            "field": field,
            "headerName": title,
            "type": "rightAligned",
            "minWidth": 110 if "a day" in title else max(26 + 7.5 * max(map(len, title.split())), 56),
            "valueFormatter": {"function": text},
        }

    rows = [
        row
        | {f"sample_{key}": row["sample"][key] for key in _SHARES}
        | {"set": name, "hours": row["recorded_s"] / 3600}
        for name, summary in summaries.items()
        for row in summary["people"]
    ]
    counts = {"reference": "Seizures", "found": "Found", "false_alarms": "False alarms"}
    columns = [
        {"field": "person", "headerName": "Person", "filter": True, "minWidth": 100},
        {
            "field": "set",
            "headerName": "Parameters",
            "filter": True,
            "minWidth": 135,
            "hide": len(summaries) < 2,
        },
        number("hours", "Hours", ",.2f"),
        *(number(field, title, ",") for field, title in counts.items()),
        *(number(key, title, ".2f") for key, title in _SHARES.items()),
        number("false_alarms_per_day", "False alarms a day", ",.1f"),
        *(number(f"sample_{key}", f"Sample {key.replace('f1', 'F1')}", ".2f") for key in _SHARES),
    ]
    defaults = {"filter": False, "wrapHeaderText": True}
    return ui.grid(
        Id.PEOPLE,
        columns,
        sorted(rows, key=lambda row: row["person"]),
        height=min(48 + 28 * len(rows), 500),
        options={"headerHeight": 44},
        defaultColDef=defaults,
    )


def error_rows(summaries: Mapping[str, Document]) -> list[dict[str, Any]]:
    """Misses first. A row's id says what to open: the recording, its run or parameters, and the time."""
    return [
        {
            "id": "|".join(
                [row["recording"], row["run"] or "", str(event["onset_s"]), verdict, summary["key"]]
            ),
            "verdict": verdict,
            "file": row["file"],
            "at": ui.clock(event["onset_s"]),
            "duration_s": event["duration_s"],
            "set": name,
        }
        for key, verdict in (("missed", _MISS), ("false_alarm_events", _FALSE_ALARM))
        for name, summary in summaries.items()
        for row in summary["recordings"]
        for event in row.get(key, ())
    ]


def _error_grid(rows: list[dict[str, Any]], several: bool) -> Component:
    columns = [
        {"field": "verdict", "headerName": "What", "cellClass": "opens", "minWidth": 125},
        {"field": "file", "headerName": "Recording", "flex": 2, "tooltipField": "file"},
        {"field": "at", "headerName": "At", "sortable": False, "filter": False, "maxWidth": 80},
        {"field": "duration_s", "headerName": "Lasts (s)", "filter": False, "maxWidth": 80},
        {"field": "set", "headerName": "Parameters", "hide": not several, "minWidth": 130},
    ]
    return ui.grid(
        Id.ERRORS,
        columns,
        rows,
        empty="Every seizure was found, with no false alarm.",
        getRowId="params.data.id",
        options={"rowClass": "clickable"},
    )


@ui.callback(
    Input(Id.STUDY, "value"),
    Input(Id.REFERENCE, "value"),
    Input(Id.COMPARED, "value"),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def choose(study_id: str, reference: str, compared: list[str], query: dict[str, str]) -> None:
    results = Results.of(query | {"study": study_id, "reference": reference, "compare": json.dumps(compared)})
    results.start()
    ui.navigate(results.view.address())


@ui.callback(Input(Id.ERRORS, "cellClicked"), State(Id.VIEW, "data"), prevent_initial_call=True)
def open_error(click: dict[str, Any] | None, query: dict[str, str]) -> None:
    if click:
        ui.navigate(address_of(Results.of(query), click["rowId"]))


def address_of(results: Results, row_id: str) -> str:
    """The address of a row in Explore. Compared parameters have no stored run, so one is queued."""
    recording_id, run_id, onset_s, _, key = row_id.split("|", 4)
    if key:
        if key not in results.known_parameters:
            raise InputError("These parameters have been deleted. Reload the page.")
        workspace, (_, parameters) = results.workspace, results.known_parameters[key]
        baseline_id = workspace.studies.baseline_for(workspace.recordings.get(recording_id), parameters)
        run_id = current_jobs().analyse(recording_id, parameters, current_person(), baseline_id).run_id or ""
    start_s = max(float(onset_s) - _LEAD_IN_S, 0)
    return ui.address("/explore", recording=recording_id, run=run_id or None, t=start_s)
