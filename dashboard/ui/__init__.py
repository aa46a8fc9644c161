"""What the pages share: callbacks, addresses, controls, tables, the look of figures, and job progress."""

from dashboard.ui.callbacks import callback, clientside_callback
from dashboard.ui.controls import (
    badge,
    button,
    card,
    dialog,
    empty_state,
    field,
    grid,
    link,
    notice,
    number_input,
    progress_bar,
    segmented,
    select,
    table,
    text_input,
)
from dashboard.ui.figures import MAP_SCALE, SERIES, Colour, blank_figure, figure, graph, packed, plain
from dashboard.ui.navigation import address, navigate, toast
from dashboard.ui.wording import clock, counted, duration, when

__all__ = [
    "MAP_SCALE",
    "SERIES",
    "Colour",
    "address",
    "badge",
    "blank_figure",
    "button",
    "callback",
    "card",
    "clientside_callback",
    "clock",
    "counted",
    "dialog",
    "duration",
    "empty_state",
    "field",
    "figure",
    "graph",
    "grid",
    "link",
    "navigate",
    "notice",
    "number_input",
    "packed",
    "plain",
    "progress_bar",
    "segmented",
    "select",
    "table",
    "text_input",
    "toast",
    "when",
]
