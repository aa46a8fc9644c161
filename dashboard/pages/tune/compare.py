"""Two runs of one recording, side by side."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from dash import Input, Output, State, html, no_update
from dash.development.base_component import Component

from analysis.events import Event
from analysis.parameters import SPECS
from dashboard import ui
from dashboard.pages.tune.figures import verdict_figure
from dashboard.pages.tune.form import label_of
from dashboard.pages.tune.form_values import text_of
from dashboard.pages.tune.ids import Id, Panel
from dashboard.server import current_workspace
from dashboard.storage import Run
from dashboard.ui.figures import VERDICT_SHADES
from dashboard.ui.ids import Shell
from dashboard.ui.recordings import REGULAR, baseline_name, findings_text, finds_regularity, kind_names
from dashboard.ui.times import TimeFormat

if TYPE_CHECKING:
    from analysis.result import Result

_MAP_COLUMNS = 400
_MOST_EVENTS = 200


def panel() -> list[Component]:
    pickers = [ui.field("Run A", ui.select(Id.RUN_A, [])), ui.field("Run B", ui.select(Id.RUN_B, []))]
    return [
        html.Div(pickers, id=Id.RUN_PICKERS, className="columns", hidden=True),
        html.Div(id=Id.COMPARISON, className="stack"),
    ]


@ui.callback(
    Output(Id.RUN_A, "options"),
    Output(Id.RUN_B, "options"),
    Output(Id.RUN_A, "value"),
    Output(Id.RUN_B, "value"),
    Output(Id.RUN_PICKERS, "hidden"),
    Input(Shell.QUEUE, "data"),
    Input(Id.RECORDING, "data"),
    State(Id.RUN_A, "options"),
)
def _list_runs(_queue: object, recording_id: str, offered: list[Any]) -> Any:
    """A new run becomes B, against the one before it."""
    runs = current_workspace().runs.of(recording_id)
    numbers = {run.id: n for n, run in enumerate(sorted(runs, key=lambda run: run.created_at), 1)}
    options = [{"value": run.id, "label": _label(numbers[run.id], run)} for run in runs]
    if options == offered or len(runs) < 2:
        return no_update
    return options, options, runs[1].id, runs[0].id, False


def _label(number: int, run: Run) -> str:
    name = run.name or run.parameters.preset_name
    return f"{number}. {name} · {run.created_by} · {ui.when(run.created_at)}"


@ui.callback(
    Output(Id.COMPARISON, "children"),
    Input(Id.RUN_A, "value"),
    Input(Id.RUN_B, "value"),
    Input(Id.TAB, "value"),
)
def _draw(id_a: str | None, id_b: str | None, tab: str) -> Any:
    if tab != Panel.COMPARE:
        return no_update
    if not id_a or not id_b:
        advice = "Run the whole recording, change a parameter, and run it again."
        return ui.empty_state("Comparing takes two runs", advice)
    workspace = current_workspace()
    runs = [workspace.runs.get(run_id) for run_id in (id_a, id_b)]
    a, b = (workspace.load_result(run.id) for run in runs)
    settings_a, settings_b = (_settings(run) for run in runs)
    changed = [
        [name, text, settings_b[name]] for name, text in settings_a.items() if text != settings_b[name]
    ]
    return [
        ui.table(("What differs", "Run A", "Run B"), changed)
        if changed
        else ui.notice("The parameters are the same."),
        _legend(runs),
        html.Div([_run_column(runs[0], a, b, "B"), _run_column(runs[1], b, a, "A")], className="columns"),
    ]


def _legend(runs: Sequence[Run]) -> html.Div:
    discharge = " or ".join(dict.fromkeys(kind_names(run.parameters)["discharge"] for run in runs))
    colours = {**VERDICT_SHADES, "undefined": ui.Colour.UNDEFINED, discharge: ui.Colour.DISCHARGE}
    swatches = [
        html.Span([html.I(style={"background": colour}), name], className="tune-key")
        for name, colour in colours.items()
    ]
    return html.Div(swatches, className="row muted small")


def _settings(run: Run) -> dict[str, str]:
    parameters, background = run.parameters, "automatic"
    if run.baseline_id:
        background = baseline_name(current_workspace(), run.baseline_id)
    elif parameters.quiet_s:
        background = "{:g} to {:g} s".format(*parameters.quiet_s)
    groups = "; ".join(f"{name}: {', '.join(channels)}" for name, channels in parameters.groups)
    values = {
        f"{label_of(name)} ({spec.unit})".removesuffix(" ()"): text_of(name, getattr(parameters, name))
        for name, spec in SPECS.items()
    }
    return values | {
        "Background": background,
        "Bad channels": ", ".join(parameters.bad_channels) or "none",
        "Found bad, but kept": ", ".join(parameters.keep_channels) or "none",
        "Groups": groups or "regional",
        "Components": "; ".join(f"{name}: IC{i + 1}" for name, i in parameters.components) or "automatic",
    }


def overlapped(events: Sequence[Event], others: Sequence[Event]) -> list[bool]:
    """For each event, whether one of the others, of the same kind, overlaps it."""
    kinds = np.array([other.kind for other in others], dtype=str)
    onsets_s, ends_s = np.array([o.onset_s for o in others]), np.array([o.end_s for o in others])
    return [bool(np.any((kinds == e.kind) & (onsets_s < e.end_s) & (ends_s > e.onset_s))) for e in events]


def _run_column(run: Run, result: "Result", other: "Result", other_name: str) -> html.Div:
    from analysis.review.maps import region_map

    shared = overlapped(result.events, other.events)
    times = TimeFormat.of(current_workspace().open_recording(run.recording_id))
    figure = times.on_axis(
        verdict_figure(region_map(result, 0, result.duration_s, _MAP_COLUMNS), result.events)
    )
    explore = ui.link("Open in Explore", ui.address("/explore", recording=run.recording_id, run=run.id))
    segments = ui.counted(sum(len(track.lyapunov) for track in result.tracks), "segment")
    if result.parameters.merge == "on":
        segments += f", merged into {len(result.merged_segments):,}"
    return html.Div(
        [
            html.Div([html.H3(findings_text(run)), explore], className="card-head"),
            html.P(
                f"{segments} · {ui.counted(shared.count(False), 'event')} only in this run",
                className="muted",
            ),
            ui.graph(None, figure, height=min(76 + 22 * len(result.sources), 560)),
            *_events(result, shared, other_name, times),
        ],
        className="stack",
    )


def _events(result: "Result", shared: Sequence[bool], other_name: str, times: TimeFormat) -> list[Component]:
    """If there are too many to list: seizures first, then what the other run lacks."""
    events, regular = result.events, finds_regularity(result.parameters)
    if not events:
        return []
    ranked = sorted(zip(events, shared, strict=True), key=lambda pair: (pair[0].kind != "seizure", pair[1]))
    rows = [
        {
            "onset": times(event.onset_s),
            "length": round(event.duration_s, 2),
            "kind": REGULAR if regular else event.kind,
            "score": round(event.score, 2),
            "shared": "yes" if both else "no",
        }
        for event, both in sorted(ranked[:_MOST_EVENTS], key=lambda pair: pair[0].onset_s)
    ]
    headers = ("Onset", "Length (s)", "Kind", "Score", f"In {other_name}")
    columns = [  # the rows come in order of time, which their text would not sort into
        {"field": field, "headerName": header, "flex": flex, "minWidth": 50, "sortable": field != "onset"}
        for field, header, flex in zip(rows[0], headers, (6, 5, 5, 4, 3), strict=True)
    ]
    height = min(34 + 28 * len(rows), 260)
    grid = ui.grid(
        Id.COMPARISON.of(other_name), columns, rows, height=height, defaultColDef={"filter": False}
    )
    more = len(events) - _MOST_EVENTS
    return [grid, *([html.P(f"And {more:,} more, in Explore.", className="muted")] if more > 0 else [])]
