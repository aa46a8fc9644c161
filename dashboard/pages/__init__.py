"""The pages, by address. Importing a page's package registers its callbacks."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Page:
    title: str
    layout: Callable[..., Any]  # takes the address's query as keywords, all text


def _layout(name: str) -> Callable[..., Any]:
    try:
        return import_module(f"dashboard.pages.{name}").layout
    except Exception as error:
        text = f"{name}: {error!r}"
        print("PAGE NOT LOADED", text, flush=True)
        return lambda **query: text


def load() -> dict[str, Page]:
    """Every page, in the order of the navigation."""
    return {
        "/": Page("Recordings", _layout("recordings")),
        "/tune": Page("Tune", _layout("tune")),
        "/explore": Page("Explore", _layout("explore")),
        "/evaluate": Page("Evaluate", _layout("evaluate")),
    }
