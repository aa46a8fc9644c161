"""Labelled controls and containers, styled by assets/theme.css."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from dash import dcc, html
from dash.development.base_component import Component, ComponentType
from dash_ag_grid import AgGrid

ComponentId = str | dict[str, Any]
Tone = Literal["info", "success", "warning", "error"]
ButtonKind = Literal["default", "primary", "quiet", "danger"]
Choices = Mapping[Any, str] | Sequence[str]

CLOSES: dict[str, Any] = {"data-closes": "true"}


def _classes(*names: str | None) -> str:
    return " ".join(name for name in names if name)


def _id_prop(id: ComponentId | None) -> dict[str, Any]:
    return {} if id is None else {"id": id}


def _options(choices: Choices) -> Any:
    labels = choices if isinstance(choices, Mapping) else {choice: choice for choice in choices}
    return [{"label": label, "value": value} for value, label in labels.items()]


def button(
    label: ComponentType,
    id: ComponentId | None = None,
    kind: ButtonKind = "default",
    *,
    small: bool = False,
    **props: Any,
) -> html.Button:
    classes = _classes("button", kind, "small" if small else None, props.pop("className", None))
    return html.Button(label, type="button", className=classes, **_id_prop(id), **props)


def sends(store_id: str, value: Any) -> dict[str, Any]:
    """Properties for a button whose click puts `{"value": value}` into a store.

    Unlike `n_clicks`, this suits buttons that callbacks draw and redraw, and they need no ids.
    """
    return {"data-sends": store_id, "data-value": json.dumps(value)}


def opens(dialog_id: str) -> dict[str, Any]:
    """Properties for a button that opens a dialog."""
    return {"data-opens": dialog_id}


def link(label: ComponentType, href: str, kind: ButtonKind | None = None, **props: Any) -> html.A:
    """A link; with `kind`, one that looks like a button. Links to pages do not reload the app."""
    classes = _classes(kind and f"button {kind}", props.pop("className", None))
    return html.A(label, href=href, className=classes, **props)


def field(
    label: ComponentType,
    control: Component,
    help: ComponentType = None,
    *,
    inline: bool = False,
    **props: Any,
) -> html.Div:
    """A control with its label, above it or `inline` before it, and a line of help."""
    classes = _classes("field", "inline" if inline else None, props.pop("className", None))
    caption = html.Span(label, className="field-label")
    hint = [html.Span(help, className="field-help")] if help else []
    if isinstance(control, dcc.RadioItems | dcc.Checklist | dcc.Slider | dcc.RangeSlider):
        # These hold several inputs, and a <label> would pass its clicks to the first.
        name: dict[str, Any] = {"aria-label": label} if isinstance(label, str) else {}
        return html.Div([caption, control, *hint], role="group", className=classes, **name, **props)
    return html.Div([html.Label([caption, control]), *hint], className=classes, **props)


def select(id: ComponentId, choices: Choices, value: Any = None, **props: Any) -> dcc.Dropdown:
    """A dropdown. `choices` maps values to labels, or lists values that are their own labels."""
    defaults: dict[str, Any] = {"clearable": False, "searchable": len(choices) > 12}
    return dcc.Dropdown(id=id, options=_options(choices), value=value, **(defaults | props))


def segmented(id: ComponentId, choices: Choices, value: Any, **props: Any) -> dcc.RadioItems:
    """A row of buttons, of which one is chosen."""
    return dcc.RadioItems(id=id, options=_options(choices), value=value, className="segmented", **props)


def number_input(id: ComponentId, value: float | None = None, **props: Any) -> dcc.Input:
    """Reports on Enter or on leaving, unless `debounce` says otherwise. Empty or invalid gives None."""
    defaults: dict[str, Any] = {"step": "any", "debounce": True}
    return dcc.Input(id=id, value=value, type="number", **(defaults | props))


def text_input(id: ComponentId, value: str = "", **props: Any) -> dcc.Input:
    return dcc.Input(id=id, value=value, type="text", autoComplete="off", **props)


def notice(children: ComponentType, tone: Tone = "info", **props: Any) -> html.Div:
    role = "alert" if tone == "error" else "status"
    return html.Div(children, className=f"notice {tone}", role=role, **props)


def badge(text: str, tone: Tone | None = None, **props: Any) -> html.Span:
    return html.Span(text, className=_classes("badge", tone), **props)


def progress_bar(fraction: float | None, label: str = "Progress") -> html.Progress:
    """From 0 to 1, or None while the share done is unknown."""
    props: dict[str, Any] = {"aria-label": label} | ({} if fraction is None else {"value": f"{fraction:.3f}"})
    return html.Progress(max=1, **props)


def card(
    title: ComponentType, *children: Any, actions: Sequence[Component] = (), **props: Any
) -> html.Section:
    """A panel, with an optional title and controls beside it."""
    head = html.Div([html.H2(title), html.Div(list(actions), className="row")], className="card-head")
    classes = _classes("card", props.pop("className", None))
    return html.Section([head, *children] if title else list(children), className=classes, **props)


def empty_state(title: str, text: ComponentType, *actions: Component) -> html.Div:
    """What is missing, and what to do next."""
    return html.Div(
        [html.H2(title), html.P(text), html.Div(list(actions), className="row")], className="empty"
    )


def dialog(id: ComponentId, title: str, *children: Any) -> html.Dialog:
    """A modal dialog. A button with `opens(id)` opens it; Escape, or a button with `CLOSES`, closes it."""
    name: dict[str, Any] = {"aria-label": title}
    return html.Dialog([html.H2(title), *children], id=id, **name)


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], **props: Any) -> html.Table:
    """A short, static table. Use `grid` for one to sort and filter."""
    head = html.Thead(html.Tr([html.Th(cell, scope="col") for cell in header]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Table([head, body], className=_classes("table", props.pop("className", None)), **props)


def grid(
    id: ComponentId,
    columns: Sequence[dict[str, Any]],
    rows: Sequence[dict[str, Any]] | None = None,
    *,
    height: int | str | None = 320,
    options: dict[str, Any] | None = None,
    empty: str = "Nothing to show.",
    **props: Any,
) -> AgGrid:
    """A sortable, filterable table whose cells are plain text. `options` are AG Grid's."""
    settings = {
        "rowHeight": 28,
        "headerHeight": 30,
        "animateRows": False,
        "suppressFieldDotNotation": True,
        "localeText": {"noRowsToShow": empty},
    }
    defaults = {"sortable": True, "filter": True, "resizable": True, "flex": 1, "minWidth": 70}
    if rows is not None:
        props["rowData"] = list(rows)
    return AgGrid(
        id=id,
        columnDefs=list(columns),
        defaultColDef=defaults | props.pop("defaultColDef", {}),
        dashGridOptions=settings | (options or {}),
        className=_classes("grid", props.pop("className", None)),
        style={"height": height, "width": "100%"},
        **props,
    )
