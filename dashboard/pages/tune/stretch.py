"""The stretch of the recording that the preview and the components show."""

import math
from collections.abc import Sequence

from dash import dcc, html

from analysis.errors import InputError
from analysis.events import Event
from analysis.recording import Recording
from dashboard import ui
from dashboard.pages.tune.ids import Id
from dashboard.storage import StoredRecording

# In seconds for EEG, and in samples for slow series such as a map's iterates.
_DEFAULT_S, _DEFAULT_SAMPLES = 30, 1000
_LONGEST_S, _LONGEST_SAMPLES = 120, 6000
_LEAD_S = 10


def start_s(stored: StoredRecording, asked: str | None, events: Sequence[Event]) -> int:
    """Where the address asks the stretch to start, or else a little before the first seizure found."""
    try:
        return math.floor(min(max(float(asked or ""), 0), stored.duration_s))
    except ValueError:
        onset_s = next((event.onset_s for event in events if event.kind == "seizure"), 0)
        return math.floor(max(onset_s - _LEAD_S, 0))


def controls(stored: StoredRecording, first_s: float) -> html.Div:
    end_s = max(math.ceil(stored.duration_s), 1)
    length_s = min(max(_DEFAULT_S, math.ceil(_DEFAULT_SAMPLES / stored.rate_hz)), end_s)
    slider = dcc.Slider(0, end_s, 1, id=Id.START, value=first_s, marks=None)
    parts = [
        ui.field("Start (s)", slider, inline=True, className="grow"),
        ui.field("Length (s)", ui.number_input(Id.LENGTH, length_s), inline=True),
    ]
    return html.Div(parts, id=Id.STRETCH_BOX, className="row tune-stretch")


def chosen(recording: Recording, first_s: float | None, length_s: float | None) -> tuple[float, float]:
    """The stretch's start and end, moved back as far as it must to lie inside the recording."""
    longest_s = max(_LONGEST_S, math.ceil(_LONGEST_SAMPLES / recording.rate_hz))
    if length_s is None or not 0 < length_s <= longest_s:
        raise InputError(f"Give the stretch a length above 0 and up to {longest_s} s.")
    first_s = max(min(first_s or 0, recording.duration_s - length_s), 0)
    return first_s, min(first_s + length_s, recording.duration_s)
