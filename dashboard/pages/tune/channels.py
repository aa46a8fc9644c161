"""Bad channels: those that people marked, and those that the analysis finds by itself."""

from collections.abc import Sequence
from typing import Any

from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.events import BadChannel
from analysis.parameters import Parameters
from dashboard import ui
from dashboard.pages.tune.ids import Id
from dashboard.server import current_person, current_workspace
from dashboard.storage import StoredRecording


def controls(stored: StoredRecording, parameters: Parameters) -> list[Component]:
    marked = ui.select(
        Id.BAD_CHANNELS, stored.channels, list(stored.bad_channels), multi=True, placeholder="None"
    )
    kept = list(dict.fromkeys((*stored.keep_channels, *parameters.keep_channels)))
    boxes = dcc.Checklist(kept, kept, id=Id.KEEP_CHANNELS, className="tune-found-bad")
    found_field = ui.field(
        "Found bad",
        boxes,
        "Left out. Tick one that is not bad, to analyse it. One kept in Explore stays ticked.",
    )
    return [
        ui.field(
            "Bad channels", marked, "Marked on the recording, for everybody, and left out of every run."
        ),
        html.Div(found_field, id=Id.FOUND_BAD_BOX, hidden=not kept),
        dcc.Store(id=Id.MARKED_BAD, data=stored.bad_channels),
    ]


def channel_options(found_bad: Sequence[BadChannel], kept: Sequence[str]) -> list[dict[str, str]]:
    """A kept channel stays on the list even if it is no longer found bad, so that it can be unticked."""
    reasons = {channel.name: channel.reason for channel in found_bad}
    reasons |= {name: "not found bad" for name in kept if name not in reasons}
    return [{"value": name, "label": f"{name}: {reason}"} for name, reason in reasons.items()]


@ui.callback(
    Output(Id.KEEP_CHANNELS, "options"),
    Output(Id.FOUND_BAD_BOX, "hidden"),
    Input(Id.MARKED_BAD, "data"),
    State(Id.KEEP_CHANNELS, "value"),
    State(Id.RECORDING, "data"),
)
def _list_found_bad(marked: list[str], kept: list[str], recording_id: str) -> Any:
    from analysis.pipeline import cached_bad_channels

    workspace = current_workspace()
    try:
        recording = workspace.open_recording(recording_id)
        found_bad = cached_bad_channels(recording, Parameters(bad_channels=tuple(marked)), workspace.cache)
    except InputError:  # the form's own check explains it
        found_bad = ()
    # Every run keeps these, so the preview must too.
    always_kept = workspace.recordings.get(recording_id).keep_channels
    options = [
        option | {"disabled": option["value"] in always_kept} for option in channel_options(found_bad, kept)
    ]
    return options, not options


@ui.callback(
    Output(Id.BAD_CHANNELS, "value"),
    Output(Id.MARKED_BAD, "data"),
    Input(Id.BAD_CHANNELS, "value"),
    State(Id.MARKED_BAD, "data"),
    State(Id.RECORDING, "data"),
    prevent_initial_call=True,
)
def _mark_bad(shown: list[str], before: list[str], recording_id: str) -> Any:
    """Only this user's change is stored, so that marks made elsewhere since the page opened stay."""
    recordings, added, removed = current_workspace().recordings, {*shown} - {*before}, {*before} - {*shown}
    marked = {*recordings.get(recording_id).bad_channels} - removed | added
    stored = recordings.set_bad_channels(recording_id, list(marked), current_person())
    return stored.bad_channels, stored.bad_channels
