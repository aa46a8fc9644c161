"""Evaluate: scores on a team's studies, every method on the Bonn sets, and the exponents of known systems.

`view` reads the address, `tasks` defines the jobs, and `results` finds the documents that they stored.
`page` draws the frame, and one `*_tab` module draws each tab.
"""

from dashboard.pages.evaluate.page import layout

__all__ = ["layout"]
