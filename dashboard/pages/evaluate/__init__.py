"""Evaluate: every method on the Bonn sets, and the exponents of known systems."""

from dashboard.pages.evaluate.page import layout

__all__ = ["layout"]
