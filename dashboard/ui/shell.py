"""The frame around every page: header, routing, and errors."""

import logging
from collections.abc import Mapping
from inspect import Parameter, signature
from typing import Any
from urllib.parse import parse_qsl

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from flask import has_request_context

from analysis.errors import InputError
from dashboard.pages import Page
from dashboard.server import current_person, uses_accounts
from dashboard.ui import jobs
from dashboard.ui.controls import badge, empty_state, link
from dashboard.ui.ids import Shell
from dashboard.ui.navigation import toast

_log = logging.getLogger(__name__)
_PAGES_OF_A_RECORDING = ("/tune", "/explore")


def install(app: Dash, pages: Mapping[str, Page]) -> None:
    """Give the app its layout and its router."""
    app.layout = lambda: _layout(pages)
    app.clientside_callback(
        ClientsideFunction("shell", "start"), Output(Shell.ADDRESS, "data"), Input(Shell.ADDRESS, "id")
    )
    for name, store in (("go", Shell.GO), ("toast", Shell.TOAST)):
        app.clientside_callback(
            ClientsideFunction("shell", name), Input(store, "data"), prevent_initial_call=True
        )

    @app.callback(Output(Shell.PAGE, "children"), Input(Shell.ADDRESS, "data"))
    def route(address: dict[str, Any]) -> html.Div:
        # A new key mounts the page afresh, so that nothing of the last recording lingers in its controls.
        return html.Div(render(pages, address["path"], address["search"]), key=str(address.get("nonce")))


def render(pages: Mapping[str, Page], path: str, search: str) -> Any:
    """The page at this address, or one that says why there is none."""
    home = link("Go to Recordings", "/", "primary")
    page = pages.get(path.rstrip("/") or "/")
    if page is None:
        return empty_state("There is no page at this address", f"Check the spelling of {path}.", home)
    accepted = signature(page.layout).parameters
    takes_any = any(parameter.kind is Parameter.VAR_KEYWORD for parameter in accepted.values())
    query = {key: value for key, value in parse_qsl(search.lstrip("?")) if takes_any or key in accepted}
    try:
        return page.layout(**query)
    except Exception as error:
        return empty_state(f"{page.title} cannot show this", _cause(error), home)


def show_error(error: Exception) -> None:
    """Put the cause of a callback's failure on the page."""
    toast(_cause(error), "error")


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    _log.error("A page failed", exc_info=error)
    return f"Ictoscope met a fault of its own ({type(error).__name__}). The server's log has the details."


def _layout(pages: Mapping[str, Page]) -> list[Any]:
    stores = [dcc.Store(id=store) for store in (Shell.ADDRESS, Shell.GO, Shell.TOAST)]
    return [_header(pages), html.Main(id=Shell.PAGE), *stores]


def _header(pages: Mapping[str, Page]) -> html.Header:
    keeps: dict[str, Any] = {"data-keeps-recording": "true"}
    links = [
        link(page.title, path, **(keeps if path in _PAGES_OF_A_RECORDING else {}))
        for path, page in pages.items()
    ]
    icon = html.Img(src="/assets/icon.svg", alt="", width=22, height=22)
    return html.Header(
        [
            link([icon, "Ictoscope"], "/", className="brand"),
            html.Nav(links),
            html.Span("Research tool, not a medical device", className="disclaimer"),
            jobs.queue(),
            *(_account() if has_request_context() and uses_accounts() else []),
        ],
        className="header",
    )


def _account() -> list[html.Form]:
    person = current_person()
    role = [badge("admin")] if person.is_admin and person.name != "admin" else []
    name = html.Span(person.name, title="Signed in")
    sign_out = html.Button("Sign out", type="submit", className="button quiet small")
    return [html.Form([name, *role, sign_out], action="/logout", method="POST")]
