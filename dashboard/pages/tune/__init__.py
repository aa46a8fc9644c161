"""Tune: choose parameters against a live preview, and run them."""

from dashboard.pages.tune.page import layout

__all__ = ["layout"]
