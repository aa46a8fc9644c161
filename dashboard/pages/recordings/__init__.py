"""Recordings: add them, check how they are read, and analyse them."""

from dashboard.pages.recordings.page import layout

__all__ = ["layout"]
