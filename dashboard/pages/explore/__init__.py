"""Explore: read the traces, see why each event was flagged, and review it.

The view lives in the browser (assets/js/explore/view.js), which mirrors it in the address and asks the
server for whatever a change makes stale.
"""

from dashboard.pages.explore import answers
from dashboard.pages.explore.page import layout

__all__ = ["answers", "layout"]
