"""Controls that assets/js/explore/actions.js serves in the browser, so that no click waits for a callback."""

import json
from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component, ComponentType

from dashboard import ui


def on_click(action: str, *arguments: object) -> dict[str, Any]:
    """Properties for a button that calls one of the actions."""
    return {"data-action": json.dumps([action, *arguments])}


def on_change(action: str, field: str, **args: Any) -> dict[str, Any]:
    """Properties for a select that calls an action with `args`, and its choice as `field`."""
    return {"data-choice": json.dumps([action, field, args])}


def accessible_name(text: str) -> dict[str, Any]:
    """Properties for a control that has no visible label."""
    return {"aria-label": text, "title": text}


def action_button(label: ComponentType, action: str, *arguments: object, **props: Any) -> html.Button:
    return ui.button(label, small=True, **on_click(action, *arguments), **props)


def native_select(
    choices: Mapping[Any, str], value: object = "", unavailable: Mapping[Any, str] | None = None, **props: Any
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


def view_select(label: str, name: str, choices: Mapping[Any, str], value: object, **more: Any) -> html.Label:
    """A select that sets one field of the view, and shows its current value."""
    props: dict[str, Any] = {"data-view": name, "aria-label": label}
    select = native_select(choices, value, **props, **more)
    return html.Label([html.Span(label), select], className="explore-field")


def menu(label: str, *items: Component, className: str = "") -> html.Details:
    return html.Details(
        [html.Summary(label, className="button small"), html.Div(items)], className=f"menu {className}"
    )


def filter_select(label: str, name: str, choices: Mapping[Any, str]) -> html.Select:
    """A select that filters the table of its tab."""
    props: dict[str, Any] = accessible_name(label) | {"data-filter": name}
    return native_select(choices, **props)
