"""Suggest: the curves behind τ and D, and N from the shortest event of interest."""

from typing import Any

from dash import Input, Output, State, html, no_update
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.network.embedding import SHORTEST_EVENTS_S, Suggestion, suggest, window_for
from analysis.parameters import SPECS, Parameters
from analysis.sources import source_signals
from dashboard import ui
from dashboard.pages.tune.figures import choice_figure
from dashboard.pages.tune.form_values import checked_parameters
from dashboard.pages.tune.ids import Id, Panel
from dashboard.server import current_workspace

_LEAST_WINDOW, _MOST_WINDOW = int(SPECS["window"].low or 0), int(SPECS["window"].high or 0)


def panel() -> list[Component]:
    source = ui.field("Source", ui.select(Id.SUGGEST_SOURCE, []), inline=True, className="tune-source")
    note = html.Span("Set to auto, τ and D are chosen in this way for each source.", className="muted")
    return [html.Div([source, note], className="row"), html.Div(id=Id.SUGGESTIONS, className="stack")]


@ui.callback(
    Output(Id.SUGGESTIONS, "children"),
    Output(Id.SUGGEST_SOURCE, "options"),
    Output(Id.SUGGEST_SOURCE, "value"),
    Input(Id.DEBOUNCED, "data"),
    Input(Id.SUGGEST_SOURCE, "value"),
    Input(Id.TAB, "value"),
    State(Id.RECORDING, "data"),
)
def _draw(checked: dict[str, Any] | None, source_name: str | None, tab: str, recording_id: str) -> Any:
    if tab != Panel.SUGGEST or not checked:
        return no_update
    from analysis.pipeline import cached_sources

    workspace = current_workspace()
    try:
        parameters, recording = checked_parameters(checked), workspace.open_recording(recording_id)
        signals = source_signals(
            recording, cached_sources(recording, parameters, workspace.cache), parameters
        )
    except InputError as error:
        return ui.notice(str(error), "warning"), no_update, no_update
    index = signals.channels.index(source_name) if source_name in signals.channels else 0
    suggestion = suggest(signals, index, parameters)
    view = [_curves(suggestion, parameters), *_windows(suggestion, parameters, recording.rate_hz)]
    return view, signals.channels, signals.channels[index]


def _apply_button(**changes: int) -> html.Button:
    named = ", ".join(f"{SPECS[name].symbol} = {value}" for name, value in changes.items())
    return ui.button(f"Use {named}", small=True, **ui.sends(Id.APPLY, changes))


def _curves(suggestion: Suggestion, parameters: Parameters) -> html.Div:
    def part(title: str, use: html.Button, figure: dict[str, Any], caption: str) -> html.Div:
        head = html.Div([html.H3(title), use], className="card-head")
        body = [ui.graph(None, figure, height=220), html.P(caption, className="field-help")]
        return html.Div([head, *body], className="stack")

    delay = part(
        "Mutual information",
        _apply_button(tau=suggestion.tau),
        choice_figure(
            suggestion.delays,
            suggestion.information_bits,
            suggestion.tau,
            "Delay τ (samples)",
            "Information (bits)",
        ),
        suggestion.note or "τ is the first minimum.",
    )
    dimension = part(
        "False nearest neighbours",
        _apply_button(dimension=suggestion.dimension),
        choice_figure(
            suggestion.dimensions,
            100 * suggestion.false_share,
            suggestion.dimension,
            "Dimension D",
            "False (%)",
        ),
        f"At τ = {parameters.tau or suggestion.tau}. "
        "D is the lowest that leaves about as few as any, and for a flow at least 4.",
    )
    return html.Div([delay, dimension], className="columns")


def window_settings(shortest_s: float, tau: int, dimension: int, rate_hz: float) -> dict[str, int]:
    """The N that resolves such events, with τ and then D lowered as far as training needs. Empty if none."""
    for delay in range(tau, 0, -1):
        window = min(window_for(shortest_s, delay, rate_hz), _MOST_WINDOW)
        if window >= max(_LEAST_WINDOW, 2 * dimension + 2):
            return {"window": window, "tau": delay}
    return {"window": window, "tau": 1, "dimension": window // 2 - 1} if window >= _LEAST_WINDOW else {}


def _windows(suggestion: Suggestion, parameters: Parameters, rate_hz: float) -> list[Component]:
    tau, dimension = parameters.tau or suggestion.tau, parameters.dimension or suggestion.dimension
    rows = []
    for event, shortest_s in SHORTEST_EVENTS_S.items():
        settings = window_settings(shortest_s, tau, dimension, rate_hz)
        nothing = html.Span(f"Too brief to train on at {rate_hz:g} Hz", className="muted")
        longest = window_for(shortest_s, tau, rate_hz)
        rows.append(
            [event, f"{1000 * shortest_s:g} ms", longest, _apply_button(**settings) if settings else nothing]
        )
    rule = (
        "A window resolves events no shorter than itself, so N ≤ T_min / (τ·Δt). Where that leaves too few "
        "points to train on, the offer lowers τ, and then D."
    )
    return [
        html.H3("Window from the shortest event of interest"),
        html.P(rule, className="field-help"),
        ui.table(("Event", "Shortest, T_min", f"Largest N at τ = {tau}", "Nearest that trains"), rows),
    ]
