"""Explore: read the traces, see why each event was flagged, and review it.

The view lives in the browser (assets/js/explore/view.js), which mirrors it in the address and asks the
server for whatever a change makes stale.

`page` lays the page out, `answers` routes the browser's questions, and `commands` carries out those that
change something. Each works from what is open (`context`) and how it is shown (`view`).
"""

from dashboard.pages.explore import answers
from dashboard.pages.explore.page import layout

__all__ = ["answers", "layout"]
