"""Small pieces that several tabs share."""

from typing import Any

from dash import html

from dashboard import ui
from dashboard.pages.evaluate.ids import Id


def note(*children: Any, **props: Any) -> html.P:
    return html.P(list(children), className="muted small", **props)


def value_with_aside(main: str, aside: str) -> html.Span:
    """A number in bold, with a secondary one, such as its SD, in small type beside it."""
    return html.Span([html.Strong(main), " ", html.Span(aside, className="muted small")], className="nowrap")


def from_paper(label: str) -> html.Span:
    """Marks its table row as the paper's figures, which the product did not compute."""
    return html.Span([label, " ", ui.badge("paper's figures")], className="from-paper")


def csv_button(table: str) -> html.Button:
    return ui.button(
        "CSV", kind="quiet", small=True, title="With its parameters", **ui.sends(Id.EXPORT, table)
    )
