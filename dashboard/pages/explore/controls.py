"""Controls that assets/js/explore/actions.js serves in the browser, so that no click waits for a callback."""

import json
from collections.abc import Mapping
from typing import Any

from dash import html

from dashboard import ui


def does(action: str, *arguments: Any) -> dict[str, Any]:
    """Properties for a button that calls one of the script's actions."""
    return {"data-action": json.dumps([action, *arguments])}


def chooses(action: str, field: str, **given: Any) -> dict[str, Any]:
    """Properties for a select that calls an action with `given`, and its choice as `field`."""
    return {"data-choice": json.dumps([action, field, given])}


def named(text: str) -> dict[str, Any]:
    """Properties for a control that shows no words of its own."""
    return {"aria-label": text, "title": text}


def action(label: Any, *call: Any, **props: Any) -> html.Button:
    return ui.button(label, small=True, **does(*call), **props)


def native_select(
    choices: Mapping[Any, str], value: Any = "", unavailable: Mapping[Any, str] | None = None, **props: Any
) -> html.Select:
    """`unavailable` says, for a choice that cannot be had, why not."""
    reasons = unavailable or {}
    options = [
        html.Option(
            text,
            value=f"{key:.10g}" if isinstance(key, float) else str(key),
            selected=key == value,
            disabled=bool(reasons.get(key)),
            title=reasons.get(key),
        )
        for key, text in choices.items()
    ]
    return html.Select(options, **props)


def view_select(label: str, name: str, choices: Mapping[Any, str], value: Any, **more: Any) -> html.Label:
    """Sets one field of the view, and follows it."""
    props: dict[str, Any] = {"data-view": name, "aria-label": label}
    select = native_select(choices, value, **props, **more)
    return html.Label([html.Span(label), select], className="explore-field")


def menu(label: str, *items: Any, className: str = "") -> html.Details:
    return html.Details(
        [html.Summary(label, className="button small"), html.Div(items)], className=f"menu {className}"
    )


def filter_select(label: str, name: str, choices: Mapping[Any, str]) -> html.Select:
    """Filters the table beside it."""
    props: dict[str, Any] = named(label) | {"data-filter": name}
    return native_select(choices, **props)
