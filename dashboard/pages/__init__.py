"""The pages, by address. Importing a page's package registers its callbacks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Page:
    title: str
    layout: Callable[..., Any]  # takes the address's query as keywords, all text


def load() -> dict[str, Page]:
    """Every page, in the order of the navigation. Only a server calls this: a worker needs no page."""
    from dashboard.pages import evaluate, explore, recordings, studies, tune

    return {
        "/": Page("Recordings", recordings.layout),
        "/studies": Page("Studies", studies.layout),
        "/tune": Page("Tune", tune.layout),
        "/explore": Page("Explore", explore.layout),
        "/evaluate": Page("Evaluate", evaluate.layout),
    }
