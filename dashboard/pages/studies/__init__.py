"""Studies: put recordings under people, analyse them together, and read the cohort table."""

from dashboard.pages.studies.page import layout

__all__ = ["layout"]
