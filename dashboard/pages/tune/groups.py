"""The electrode groups, and the choice among each group's ICA components."""

from itertools import count
from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.sources import Source, component_signals, plan_groups
from dashboard import ui
from dashboard.pages.tune import stretch
from dashboard.pages.tune.figures import components_figure
from dashboard.pages.tune.form_values import checked_parameters
from dashboard.pages.tune.ids import Id, Panel
from dashboard.server import current_workspace
from dashboard.storage import StoredRecording
from dashboard.ui.times import TimeFormat

Groups = dict[str, list[str]]
_HEADER = ("Component", "Strongest at", "Variance", "Power in 2.5–20 Hz", "Excess kurtosis", "")
_MOST_NAMED = 3


def panel(stored: StoredRecording) -> list[Component]:
    top = [
        ui.field("Group", ui.select(Id.GROUP, []), className="tune-source"),
        ui.field(
            "Its name", ui.text_input(Id.GROUP_NAME, debounce=True, maxLength=40), className="tune-source"
        ),
        ui.button("Add group", Id.GROUP_ADD),
        ui.button("Remove group", Id.GROUP_REMOVE),
        ui.button("Reset all", Id.GROUP_RESET),
    ]
    members = dcc.Checklist(list(stored.channels), [], id=Id.GROUP_MEMBERS, className="chips")
    editor = [html.Div(top, className="row bottom"), ui.field("Its channels", members)]
    return [
        html.Div(editor, id=Id.GROUP_EDITOR, className="stack"),
        html.Div(id=Id.GROUP_NOTE, className="muted"),
        html.Div(id=Id.COMPONENT_VIEW, className="stack"),
        dcc.Store(id=Id.COMPONENT_USE),
    ]


def edited(groups: Groups, selected: str, action: str, name: str, members: list[str]) -> tuple[Groups, str]:
    """The groups after one use of the editor's controls, and the one then selected."""
    if action == Id.GROUP_ADD:
        fresh = next(label for n in count(len(groups) + 1) if (label := f"Group {n}") not in groups)
        return groups | {fresh: []}, fresh
    if action == Id.GROUP_REMOVE:
        if len(groups) == 1:
            raise InputError("This is the only group. Add another before removing it.")
        kept = {group: channels for group, channels in groups.items() if group != selected}
        return kept, next(iter(kept))
    if action == Id.GROUP_NAME:
        name = " ".join(name.split())
        if not name or (name != selected and name in groups):
            raise InputError("Give each group a name of its own.")
        return {name if group == selected else group: channels for group, channels in groups.items()}, name
    return groups | {selected: members}, selected


@ui.callback(
    output={
        "custom": Output(Id.GROUPS, "data"),
        "components": Output(Id.COMPONENTS, "data"),
        "options": Output(Id.GROUP, "options"),
        "selected": Output(Id.GROUP, "value"),
        "name": Output(Id.GROUP_NAME, "value"),
        "members": Output(Id.GROUP_MEMBERS, "value"),
        "hidden": Output(Id.GROUP_EDITOR, "hidden"),
        "note": Output(Id.GROUP_NOTE, "children"),
    },
    inputs={
        "custom": Input(Id.GROUPS, "data"),
        "sources": Input(Id.FIELD.of("sources"), "value"),
        "selected": Input(Id.GROUP, "value"),
        "name": Input(Id.GROUP_NAME, "value"),
        "members": Input(Id.GROUP_MEMBERS, "value"),
        "use": Input(Id.COMPONENT_USE, "data"),
        "_others": [
            Input(Id.BAD_CHANNELS, "value"),
            Input(Id.KEEP_CHANNELS, "value"),
            *(Input(button, "n_clicks") for button in (Id.GROUP_ADD, Id.GROUP_REMOVE, Id.GROUP_RESET)),
        ],
        "components": State(Id.COMPONENTS, "data"),
        "recording_id": State(Id.RECORDING, "data"),
    },
)
def _edit(
    custom: list[Any],
    sources: str,
    selected: str,
    name: str,
    members: list[str],
    use: Any,
    _others: object,
    components: dict[str, int],
    recording_id: str,
) -> dict[str, Any]:
    action, channels = ctx.triggered_id, current_workspace().recordings.get(recording_id).channels
    regional = {
        group: list(names) for group, names in plan_groups(channels, Parameters(sources=sources)).items()
    }
    before = dict(custom) or regional
    groups, problem = (regional if action == Id.GROUP_RESET else before), None
    if action in (Id.GROUP_ADD, Id.GROUP_REMOVE, Id.GROUP_NAME, Id.GROUP_MEMBERS):
        try:
            groups, selected = edited(groups, selected, action, name, [c for c in channels if c in members])
        except InputError as error:
            problem = ui.notice(str(error), "error")
    selected = selected if selected in groups else next(iter(groups))
    # A component is known by its rank, which means nothing once the group's channels have changed.
    stale = action in (Id.GROUP_RESET, Id.BAD_CHANNELS, Id.KEEP_CHANNELS)
    kept = {} if stale else {g: index for g, index in components.items() if groups.get(g) == before.get(g)}
    if action == Id.COMPONENT_USE:
        kept = {group: index for group, index in (kept | use["value"]).items() if index}
    return {
        "custom": no_update if groups is before else [] if groups == regional else list(groups.items()),
        "components": no_update if kept == components else kept,
        "options": list(groups),
        "selected": selected,
        "name": selected,
        "members": groups[selected],
        "hidden": sources == "channels",
        "note": problem or _note(sources, groups != regional),
    }


def _note(sources: str, custom: bool) -> Component | str | None:
    if sources == "channels":
        use = ui.button("Use regional groups", **ui.sends(Id.APPLY, {"sources": "groups6"}))
        return ui.empty_state(
            "Each channel is a source by itself", "So there are no groups, and no ICA.", use
        )
    return "These edited groups replace the regional ones until you reset them." if custom else None


@ui.callback(
    Output(Id.COMPONENT_VIEW, "children"),
    Input(Id.DEBOUNCED, "data"),
    Input(Id.GROUP, "value"),
    Input(Id.START, "value"),
    Input(Id.LENGTH, "value"),
    Input(Id.TAB, "value"),
    State(Id.RECORDING, "data"),
)
def _draw(
    checked: dict[str, Any] | None,
    group: str,
    start_s: float | None,
    length_s: float | None,
    tab: str,
    recording_id: str,
) -> Any:
    if tab != Panel.GROUPS or not checked:
        return no_update
    from analysis.pipeline import cached_sources

    workspace = current_workspace()
    try:
        parameters, recording = checked_parameters(checked), workspace.open_recording(recording_id)
        span_s = stretch.chosen(recording, start_s, length_s)
        sources = {source.name: source for source in cached_sources(recording, parameters, workspace.cache)}
    except InputError as error:
        return ui.notice(str(error), "warning")
    if parameters.sources == "channels":
        return None
    if group not in sources:
        return ui.notice("This group has no usable channel, so it gives no source.")
    source = sources[group]
    if len(source.channels) == 1:
        return ui.notice(
            f"{source.channels[0]} is this group's only usable channel, so it is the source itself."
        )
    figure = components_figure(component_signals(recording, source, parameters), source.chosen, *span_s)
    left_out = f" Left out as flat or missing: {', '.join(source.left_out)}." if source.left_out else ""
    return [
        ui.graph(
            None, TimeFormat.of(recording).on_axis(figure), height=min(90 + 44 * len(source.components), 560)
        ),
        _table(source),
        html.P(
            f"IC1 is the automatic choice. Spikes and blinks alike have a high kurtosis.{left_out}",
            className="field-help",
        ),
    ]


def _table(source: Source) -> html.Table:
    rows = []
    for index, component in enumerate(source.components):
        ranked = sorted(zip(map(abs, component.pattern), source.channels, strict=True), reverse=True)
        use = ui.button(f"Use IC{index + 1}", small=True, **ui.sends(Id.COMPONENT_USE, {source.name: index}))
        rows.append(
            [
                f"IC{index + 1}",
                ", ".join(channel for strength, channel in ranked[:_MOST_NAMED] if strength >= 0.5),
                f"{component.variance_share:.0%}",
                f"{component.band_share:.0%}",
                f"{component.kurtosis:.1f}",
                ui.badge("In use", "info") if index == source.chosen else use,
            ]
        )
    return ui.table(_HEADER, rows)
