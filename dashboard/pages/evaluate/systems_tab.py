"""The network on systems whose exponents are known, beside the true and the published values."""

from collections.abc import Sequence

from dash import Input, Output, State, html
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.evaluation.bonn.names import percent
from dashboard import ui
from dashboard.pages.evaluate.ids import Id, Tab
from dashboard.pages.evaluate.parts import csv_button, note
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import Document
from dashboard.ui.figures import Figure

_LINES = {
    "True": {"color": ui.Colour.LINE, "width": 8},
    "Paper's": {"color": ui.Colour.RIGHT, "width": 2, "dash": "dot"},
    "Ours": {"color": ui.Colour.ACCENT, "width": 2},
}


def body(results: Results) -> list[Component]:
    document = results.document(Tab.SYSTEMS)
    if document is None:
        return []
    known = document["known_systems"]
    printed, likely = (table["alpha"] for table in known["five_part"])
    choices = {0: f"α = {printed:g}, as printed", 1: f"α = {likely:g}"}
    return [
        _exponents(known["exponents"]),
        ui.card(
            "Bezobrazova's Table 2: segmenting a Hénon signal of five parts",
            html.Div(_five_part(known["five_part"][0]), id=Id.FIVE_PART, className="stack"),
            note(
                f"The paper gives α = {printed:g} an exponent of 0, but that map falls to a fixed point. "
                f"α = {likely:g} is probably what was meant. "
                "Each cell is a segment's points and λ; ours are from the first random start. A part shorter "
                "than N cannot become a segment of its own."
            ),
            actions=[
                ui.field("Regular parts", ui.segmented(Id.ALPHA, choices, 0), inline=True),
                csv_button("five-part"),
            ],
        ),
    ]


def _exponents(systems: Sequence[Document]) -> html.Section:
    rows = [
        [
            f"{one['system']}, {one['unit']}",
            f"{one['stretches']} of {one['points']} points",
            f"{one['true']:.3f}",
            html.Span(f"{one['published']:g}", className="muted"),
            html.Strong(f"{one['ours']:.3f}"),
            percent(one["median_error"]),
        ]
        for one in systems
    ]
    return ui.card(
        "The largest exponent from a short stretch",
        ui.table(["System", "Stretches", "True λ", "Paper's", "Ours (median)", "Median error"], rows),
        html.Div([ui.graph(figure=estimates(one), height=170) for one in systems], className="columns"),
        note(
            "The dynamics preset, on simulated series.",
            *(f" {one['system']}: {one['note']}" for one in systems if "note" in one),
        ),
        actions=[csv_button("exponents")],
    )


def estimates(system: Document) -> Figure:
    """The estimates of all stretches, with the true value marked."""
    true = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": system["true"], "x1": system["true"]}
    label = {"text": "true", "textposition": "end", "yanchor": "bottom", "textangle": 0}
    return ui.figure(
        [
            {
                "type": "histogram",
                "x": system["estimates"],
                "nbinsx": 30,
                "marker": {"color": ui.Colour.ACCENT},
            }
        ],
        xaxis={"title": {"text": f"{system['system']}: λ (nats {system['unit']})"}},
        yaxis={"title": {"text": "Stretches"}},
        shapes=[true | {"line": {"color": ui.Colour.INK, "dash": "dash", "width": 1.5}, "label": label}],
        margin={"t": 20},
        bargap=0.05,
    )


def segments(table: Document, window: Document) -> Figure:
    """The signal above, and below it each segment's exponent: true, the paper's and ours."""
    signal = {"y": table["signal"], "x0": 1, "yaxis": "y2", "showlegend": False, "hoverinfo": "skip"}
    traces = [signal | {"mode": "lines", "line": {"color": ui.Colour.MUTED, "width": 0.7}}]
    for (name, line), parts in zip(
        _LINES.items(), (table["true"], window["published"], window["ours"]), strict=True
    ):
        x = [point for part in parts for point in (part["first"], part["last"], None)]
        y = [value for part in parts for value in (part["lyapunov"], part["lyapunov"], None)]
        traces.append({"x": x, "y": y, "mode": "lines", "name": name, "line": line})
    return ui.figure(
        traces,
        xaxis={"title": {"text": "Point"}},
        yaxis={"title": {"text": "λ (nats per step)"}, "domain": [0, 0.7]},
        yaxis2={"domain": [0.75, 1], "visible": False},
        showlegend=True,
    )


def _segment_text(parts: Sequence[Document], index: int) -> str:
    if index >= len(parts):
        return ""
    part = parts[index]
    exponent = "undefined" if part["lyapunov"] is None else f"{part['lyapunov']:.3f}".replace("-", "−")
    return f"{part['first']}–{part['last']}: {exponent}"


def _five_part(table: Document) -> html.Div:
    def column(window: Document) -> html.Div:
        columns = (table["true"], window["published"], window["ours"])
        rows = [[_segment_text(parts, index) for parts in columns] for index in range(max(map(len, columns)))]
        found = f"All four borders, and no other, in {window['exact_starts']} of {window['starts']} starts"
        return html.Div(
            [
                html.H3(f"N = {window['window']}"),
                ui.graph(figure=segments(table, window), height=250),
                ui.table(list(_LINES), rows, className="small"),
                html.P(found),
            ],
            className="stack",
        )

    return html.Div([column(window) for window in table["windows"]], className="columns apart")


@ui.callback(
    Output(Id.FIVE_PART, "children"),
    Input(Id.ALPHA, "value"),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def show_alpha(index: int, query: dict[str, str]) -> html.Div:
    document = Results.of(query).document(Tab.SYSTEMS)
    if document is None:
        raise InputError("Ictoscope was upgraded after this page was drawn. Reload the page.")
    return _five_part(document["known_systems"]["five_part"][index])
