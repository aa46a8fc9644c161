"""A result as a notebook shows it: self-contained HTML, with no script and no outside resource."""

import base64
from collections.abc import Sequence
from html import escape

from analysis.events import Event
from analysis.utils.wording import listed

_MOST_EVENTS = 10
_HEADER = ("Onset (s)", "Duration (s)", "Kind", "Score", "Channels")
_NOTICE = (
    "A research tool, not a medical device: events are candidates for review, and their absence rules "
    "nothing out."
)


def result_html(summary: str, warnings: Sequence[str], plot_png: bytes, events: Sequence[Event]) -> str:
    picture = base64.b64encode(plot_png).decode()
    parts = [
        f"<p><b>{escape(summary)}</b></p>",
        *(f"<p>Warning: {escape(warning)}</p>" for warning in warnings),
        f'<img src="data:image/png;base64,{picture}" alt="Events and λ over time" style="max-width: 100%">',
        _events_html(events) if events else "",
        f"<p><small>{_NOTICE}</small></p>",
    ]
    # These classes keep Jupyter from typesetting a name with dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _events_html(events: Sequence[Event]) -> str:
    """The first events in order of onset. Seizures get a row first, so that discharges cannot hide one."""
    shown = sorted(events, key=lambda event: event.kind != "seizure")[:_MOST_EVENTS]
    rows = [
        _row("td", (f"{e.onset_s:.2f}", f"{e.duration_s:.2f}", e.kind, f"{e.score:.2f}", listed(e.channels)))
        for e in sorted(shown, key=lambda event: event.onset_s)
    ]
    table = f"<table><thead>{_row('th', _HEADER)}</thead><tbody>{''.join(rows)}</tbody></table>"
    if len(shown) == len(events):
        return table
    return f"{table}<p>{len(shown)} of {len(events):,} events. <code>to_dataframe()</code> lists all.</p>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
