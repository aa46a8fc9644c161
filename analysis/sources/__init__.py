"""Sources: the signals that the network sees, one for each electrode group or channel.

`selection` groups the channels, `ica` separates each group into the components of a `source`, and `selection`
picks one of them. `signals` then gives the sources' samples.
"""

from analysis.sources.selection import choose, find_sources, plan_groups
from analysis.sources.signals import component_signals, source_signals
from analysis.sources.source import Component, Source

__all__ = [
    "VERSION",
    "Component",
    "Source",
    "choose",
    "component_signals",
    "find_sources",
    "plan_groups",
    "source_signals",
]

VERSION = 2  # part of the cache keys: raise it when the sources change
