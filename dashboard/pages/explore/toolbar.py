"""Above the traces: what is open and how it was analysed, and how it is displayed."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from analysis.export import FORMATS
from analysis.result import Result
from dashboard import ui
from dashboard.pages.explore import study, team_montages
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.controls import accessible_name, action_button, menu, native_select, view_select
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.strips import value_range
from dashboard.pages.explore.view import SCALES_UV, ViewState, filter_choices, spans
from dashboard.server import download_url
from dashboard.storage import Run
from dashboard.ui.messages import with_remedy, without_flags
from dashboard.ui.recordings import baseline_warnings, dimensions_text
from dashboard.ui.times import TimeFormat

_FILTERS = {"highpass": "High-pass", "lowpass": "Low-pass", "notch": "Notch"}
_GAIN_RANGE = 100  # the gain goes this many times up and down from where it starts
_PAGING = {0.5: "½ page a second", 1.0: "1 page a second", 2.0: "2 pages a second", 4.0: "4 pages a second"}
_THEMES = {"": "As the system", "light": "Light", "dark": "Dark"}
_KEYS = {
    "PgDn PgUp": "Next, previous page (also Shift with → ←)",
    "→ ←": "A tenth of a page on, back",
    "Space": "Start, stop automatic paging",
    "Home End": "Start, end of the recording",
    "G": "Go to a time",
    "+ −": "More, less gain; of one trace, after a click on its name",
    "] [": "Longer, shorter page",
    "↓ ↑": "Scroll the channels, where more than 32 are shown",
    "M": "Next montage",
    "F": "Traces only, and back",
    "V": "Voltage map at the pointer, on and off",
    "I": "Save the page as an image",
    "T": "Add a note at the pointer",
    "N P": "Next, previous event of the list",
    "S": "Next seizure (with Shift, the previous)",
    "⇧N": "Next unreviewed event of the study",
    "> <": "Next, previous recording of the study",
    "A R": "Accept, reject the event or the selection",
    "J K": "Next, previous family",
    "⇧A ⇧R": "Accept, reject the open family, and open the next",
    "L": "Find more like the selected discharge",
    "C": "Comment on the event (Enter saves)",
    "E": "Add an event",
    "U": "Undo my last review (also Ctrl+Z)",
    ". ,": "Inspect the next, previous segment",
    "Esc": "Leave a field; drop the selection",
    "?": "This help",
}
_POINTER = (
    "Click a trace, λ(t) or the map to inspect that segment, and an event's name to select it. Drag along a "
    "trace to measure it and see its spectrum, to add or retime an event, or to find more like a wave. The "
    "wheel scrolls in time, changes one trace's gain over its name, and zooms over the trends. Click or "
    "drag in the trends to go there. In the list, Ctrl or Shift with a click selects several, and Ctrl+A all."
)


def title_bar(context: ExploreContext) -> html.Div:
    stored, result = context.stored, context.result
    # The script fills the picker: a study's thousand options, as components, would slow the whole page.
    picker = html.Select(**accessible_name("Open another recording (> and <)"))
    parts: list[Component] = [html.Div([html.H1(stored.name), picker], className="picker")]
    parts += [ui.badge("Synthetic", "warning", title="A simulation, not a person's EEG")] * stored.synthetic
    parts += [html.Span(dimensions_text(stored), className="muted small facts"), _warnings(context)]
    if context.run and result:
        parts += [
            html.Div(id=Id.RUN),
            _thresholds(result, context.run),
            _exports(context, context.run, result),
        ]
    parts.append(ui.button("?", small=True, **ui.opens(Id.HELP), **accessible_name("Keys and help (?)")))
    return html.Div([*parts, _help(), study.run_dialog()], className="explore-bar")


def display_bar(
    context: ExploreContext, view: ViewState, default_uv: float, montages: Mapping[str, tuple[str, str]]
) -> html.Div:
    recording = context.recording
    turns = [
        action_button("«", "turn", -1, **accessible_name("Previous page (PgUp)")),
        action_button("‹", "turn", -0.1, **accessible_name("A little back (←)")),
        action_button("›", "turn", 0.1, **accessible_name("A little on (→)")),
        action_button("»", "turn", 1, **accessible_name("Next page (PgDn)")),
        action_button("", "togglePaging", className="play", **accessible_name("Automatic paging (Space)")),
    ]
    go_to = ui.text_input(Id.GO_TO, placeholder="Go to…")
    lengths = {s: f"{s:g} s" for s in spans(recording)}
    scales = {
        s: f"{s:g} µV"
        for s in SCALES_UV
        if s == view.scale or 1 / _GAIN_RANGE <= s / default_uv <= _GAIN_RANGE
    }
    filters = [
        view_select(text, name, {hz: f"{hz:g} Hz" if hz else "Off" for hz in choices}, getattr(view, name))
        for name, text in _FILTERS.items()
        if len(choices := filter_choices(name, recording)) > 1
    ]
    names, unavailable = ({key: words[i] for key, words in montages.items()} for i in (0, 1))
    montage = [
        view_select("Montage", "montage", names, view.montage, unavailable=unavailable),
        action_button("✎", "editMontage", **accessible_name("Edit the rows, and save them for the team")),
    ]
    return html.Div(
        [
            html.Div(turns, className="turns"),
            html.Label([html.Span("Go to time", className="visually-hidden"), go_to], className="go-to"),
            html.Div(montage, className="row tight"),
            view_select("Page", "span", lengths, view.span),
            view_select("Scale", "scale", scales, view.scale, title="From one trace to the next (+ and −)"),
            *filters,
            html.Span(className="grow"),
            action_button(
                "Traces only",
                "toggleTracesOnly",
                title="Hide or show everything but the traces (F)",
                className="focus",
            ),
            _view_menu(context, view),
            team_montages.dialog(),
        ],
        className="explore-bar",
    )


def _view_menu(context: ExploreContext, view: ViewState) -> html.Details:
    def own_select(label: str, name: str, choices: Mapping[Any, str], value: Any) -> html.Label:
        select = native_select(choices, value, className=name, **accessible_name(label))
        return html.Label([html.Span(label), select], className="explore-field")

    formats = {"clock": "Clock time", "elapsed": "From the start"}
    has_clock = TimeFormat.of(context.recording).start_s is not None
    lacking = {} if has_clock else {"clock": "The file states no time of day."}
    return menu(
        "View",
        view_select("Up", "polarity", {"negative": "Negative", "positive": "Positive"}, view.polarity),
        view_select("Times", "times", formats, "", unavailable=lacking),
        own_select("Paging", "paging", _PAGING, 1.0),
        own_select("Theme", "theme", _THEMES, ""),
    )


def _warnings(context: ExploreContext) -> html.Div:
    messages = context.result.warnings if context.result else context.recording.warnings
    warnings = [
        text for text in messages if not text.startswith("This recording is synthetic")
    ]  # the badge says so
    if context.run:
        warnings[:0] = baseline_warnings(context.workspace, context.stored, context.run.baseline_id)
    if not warnings:
        return html.Div(className="grow")
    texts = [context.times.reformat(text) for text in warnings]
    notices = [
        ui.notice(with_remedy(text, context.stored.id, context.run.id if context.run else None), "warning")
        for text in texts
    ]
    warnings = list(map(without_flags, texts))
    label = [html.Strong(f"{ui.counted(len(warnings), 'warning')}:"), html.Span(warnings[0])]
    close = html.Div(ui.button("Close", **ui.CLOSES), className="row end")
    dialog = ui.dialog(Id.WARNINGS, "Warnings", *notices, close)
    button = ui.button(
        label, small=True, className="warnings", title="\n".join(warnings), **ui.opens(Id.WARNINGS)
    )
    return html.Div([button, dialog], className="grow warned")


def _thresholds(result: Result, run: Run) -> html.Div:
    parameters, value = result.parameters, result.parameters.threshold
    ids = (Id.THRESHOLD, Id.THRESHOLD_SLIDER)
    if parameters.screens:
        hint = "Events score at least this; higher gives fewer. Discharges follow it until you set their own"
        for_discharges = (Id.DISCHARGE_THRESHOLD, Id.DISCHARGE_THRESHOLD_SLIDER)
        own = parameters.discharge_threshold or value
        controls = [
            _threshold(ids, "Threshold", hint, value, (0.01, 0.99)),
            _threshold(for_discharges, "Discharges", "Discharges score at least this", own, (0.01, 0.99)),
        ]
    else:
        values = (*value_range(result.tracks, "lyapunov"), run.parameters.threshold, value)
        limits = (round(min(values) - 0.1, 1), round(max(values) + 0.1, 1))
        hint = "Events have λ at or below this; lower gives fewer"
        controls = [_threshold(ids, "Threshold λ ≤", hint, value, limits)]
    reset = action_button("↺", "resetThresholds", kind="quiet", **accessible_name("Back to the run's own"))
    return html.Div([*controls, reset], className="thresholds")


def _threshold(
    ids: tuple[Id, Id], text: str, hint: str, value: float, limits: tuple[float, float]
) -> html.Div:
    slider = dcc.Input(id=ids[1], type="range", min=limits[0], max=limits[1], step=0.01, value=value)
    hidden_label = html.Span(f"{text}: slide to decide again", className="visually-hidden")
    return html.Div(
        [
            html.Label([html.Span(text), ui.number_input(ids[0], value)], className="explore-field"),
            html.Label([hidden_label, slider], className="slider"),
        ],
        className="threshold",
        title=hint,
    )


def _exports(context: ExploreContext, run: Run, result: Result) -> html.Details:
    thresholds = (result.parameters.threshold, result.parameters.discharge_threshold)
    links = [
        html.A(export.label, href=download_url(context.stored.id, key, run.id, *thresholds), download="")
        for key, export in FORMATS.items()
    ]
    if context.recording.dated:
        href = download_url(context.stored.id, "szcore", run.id, *thresholds, with_date=True)
        links.insert(
            1, html.A("Seizures with the date (SzCORE TSV)", href=href, download="", className="dated")
        )
    # The script gives it the stretch: the one dragged across, or else the selected event's, or the page.
    clip = html.A(
        "Selection as a clip (EDF+)",
        href=download_url(context.stored.id, "edf"),
        download="",
        className="clip",
    )
    note = html.P("At these thresholds, with the reviews.", className="hint")
    return menu("Export", *links, clip, note, className="exports")


def _help() -> html.Dialog:
    rows = [html.Li([html.Kbd("  ".join(keys.split())), text]) for keys, text in _KEYS.items()]
    close = html.Div(ui.button("Close", **ui.CLOSES), className="row end")
    return ui.dialog(Id.HELP, "Keys", html.Ul(rows), html.P(_POINTER), close)
