"""The stretch of the recording that the preview and the components show."""

import math

from dash import dcc, html

from analysis.errors import InputError
from analysis.recording import Recording
from dashboard import ui
from dashboard.pages.tune.ids import Id
from dashboard.storage import StoredRecording

# In seconds for EEG, and in samples for slow series such as a map's iterates.
_USUAL_S, _USUAL_SAMPLES = 20, 1000
_LONGEST_S, _LONGEST_SAMPLES = 120, 6000


def start_s(stored: StoredRecording, text: str | None) -> float:
    """Where the address asks the stretch to start, or else 0."""
    try:
        return float(math.floor(min(max(float(text or 0), 0), stored.duration_s)))
    except ValueError:
        return 0.0


def controls(stored: StoredRecording, first_s: float) -> html.Div:
    end_s = max(math.ceil(stored.duration_s), 1)
    length_s = min(max(_USUAL_S, math.ceil(_USUAL_SAMPLES / stored.rate_hz)), end_s)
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
