"""Sources: the signals that the network sees, one per electrode group or per channel."""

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
