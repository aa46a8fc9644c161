"""Tune: choose parameters against a live preview, and run them.

`form` draws the controls and checks them through `form_values`. Once typing pauses, the checked parameters
reach the four panels: `preview`, `suggest`, `groups` and `compare`.
"""

from dashboard.pages.tune.page import layout

__all__ = ["layout"]
