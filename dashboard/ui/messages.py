"""Messages of the analysis and the readers as a page shows them: no flags, and a way to the remedy."""

import re

from dash.development.base_component import Component

from dashboard.ui.controls import link
from dashboard.ui.navigation import address

_OPTION = re.compile(r" \(option \w+, --[\w-]+\)")
# What a warning speaks of, and the control that mends it. The first that fits counts.
_REMEDIES: tuple[tuple[str, str, str, dict[str, str]], ...] = (
    (_OPTION.pattern + "|Check the (rate|file's unit)", "Correct how the file is read", "/", {}),
    ("bad channel|flat or missing most|Mostly flat", "Open the channels", "/explore", {"tab": "channels"}),
    ("(?i)no region of the head|in no group", "Change the groups in Tune", "/tune", {}),
    ("(?i)baseline|quiet stretch", "Choose the background in Tune", "/tune", {}),
    ("preset|τ|scale", "Change the parameters in Tune", "/tune", {}),
)


def without_flags(message: str) -> str:
    return _OPTION.sub("", message)


def with_remedy(message: str, recording_id: str, run_id: str | None = None) -> list[str | Component]:
    """The children of a notice: the message, and a link to the control that mends it if there is one."""
    for pattern, label, path, query in _REMEDIES:
        if re.search(pattern, message):
            href = address(path, recording=recording_id, run=None if path == "/" else run_id, **query)
            return [without_flags(message), " ", link(f"{label} ›", href, className="remedy")]
    return [message]
