"""The frame around every page: header, routing, and errors."""

from collections.abc import Mapping
from inspect import Parameter, signature
from typing import Any
from urllib.parse import parse_qsl

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from flask import has_request_context

from dashboard.pages import Page
from dashboard.server import current_jobs, current_person, uses_accounts
from dashboard.server.manual_pages import INDEX, page_url
from dashboard.ui import jobs
from dashboard.ui.controls import empty_state, link
from dashboard.ui.errors import error_message
from dashboard.ui.ids import Shell

_PAGES_OF_A_RECORDING = ("/tune", "/explore")
_MANUAL_LINK = "shell-manual"
# The page of the manual that describes each page of the app.
_MANUAL_PAGES = {
    "/": "recordings",
    "/studies": "studies",
    "/tune": "tune",
    "/explore": "explore",
    "/evaluate": "evaluate",
    "/account": "hosting",
    "/admin": "hosting",
}


def install(app: Dash, pages: Mapping[str, Page], unlisted: Mapping[str, Page] | None = None) -> None:
    """Give the app its layout and its router. `unlisted` pages have no place in the navigation."""
    routes = {**pages, **(unlisted or {})}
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
        return html.Div(render(routes, address["path"], address["search"]), key=str(address.get("nonce")))

    @app.callback(Output(_MANUAL_LINK, "href"), Input(Shell.ADDRESS, "data"))
    def link_to_manual(address: dict[str, Any]) -> str:
        return manual_url(address["path"])


def manual_url(path: str) -> str:
    """Where the manual describes the page at `path`, or its contents if there is no such page."""
    return page_url(_MANUAL_PAGES.get(path.rstrip("/") or "/", INDEX))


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
        return empty_state(f"{page.title} cannot show this", error_message(error), home)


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
            _manual_link(),
            jobs.queue(),
            *(_hosting() if has_request_context() else []),
        ],
        className="header",
    )


def _manual_link() -> html.A:
    """It opens a new tab, so that an upload or a half-typed review on this page is not lost."""
    hint = "How to use this page (opens in a new tab)"
    return link("Manual", page_url(INDEX), "quiet", id=_MANUAL_LINK, target="_blank", title=hint)


def _hosting() -> list[Any]:
    """The links to the pages of a hosted instance, and the way out."""

    def page_link(label: str, path: str, title: str) -> html.A:
        page: dict[str, Any] = {"data-page": title}
        return link(label, path, className="account-link", **page)

    person, parts = current_person(), list[Any]()
    if person.is_admin and (uses_accounts() or current_jobs().uses_workers):
        parts.append(page_link("Admin", "/admin", "Admin"))
    if uses_accounts():
        account = page_link(f"Account ({person.name})", "/account", "Account")
        sign_out = html.Button("Sign out", type="submit", className="button quiet small")
        parts.append(html.Form([account, sign_out], action="/logout", method="POST"))
    return parts
