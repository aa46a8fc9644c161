"""Addresses, and what any callback may do beside its outputs: go to a page, or show a message."""

from typing import Literal
from urllib.parse import urlencode
from uuid import uuid4

from dash import set_props

from dashboard.ui.ids import Shell


def address(path: str, **query: object) -> str:
    """`path` with the query's values that are not None."""
    search = urlencode({key: value for key, value in query.items() if value is not None})
    return f"{path}?{search}" if search else path


def navigate(href: str, *, replace: bool = False) -> None:
    """From a callback: open this address. With `replace`, Back skips the present one."""
    set_props(Shell.GO, {"data": {"href": href, "replace": replace, "nonce": uuid4().hex}})


def toast(text: str, kind: Literal["info", "success", "error"] = "success") -> None:
    """From a callback: show a message over the page. An error stays until it is dismissed."""
    set_props(Shell.TOAST, {"data": {"text": text, "kind": kind, "nonce": uuid4().hex}})
