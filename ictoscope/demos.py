"""Synthetic recordings that need no file and no network, each with parameters that suit it.

`DEMOS` maps the keys "eeg", "five-part-henon", "henon" and "lorenz" to a `Demo` each.
"""

from analysis.synthetic.demos import DEMOS, Demo

__all__ = ["DEMOS", "Demo"]
