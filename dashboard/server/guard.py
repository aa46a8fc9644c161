"""The checks that every request passes before any route sees it, and the headers that every answer gets."""

import base64
import hashlib
import re
from urllib.parse import urlencode, urlsplit

from flask import Flask, Response, jsonify, redirect, request
from flask.typing import ResponseReturnValue
from flask_login import current_user

from dashboard.server import manual
from dashboard.server.context import browser_token, uses_accounts
from dashboard.utils import is_loopback

OPEN_PATHS = frozenset({"/login", "/health", "/assets/theme.css", "/assets/login.css", "/assets/icon.svg"})

_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP")
_STATIC = ("/assets/", "/_dash-component-suites/", "/_favicon.ico")
_INLINE_SCRIPT = re.compile(
    rb"<script(?![^>]*\b(?:src=|type=\"application/json))[^>]*>(.*?)</script>", re.DOTALL
)
# Dash, plotly and AG Grid set styles inline, and draw icons and saved images from data: and blob: addresses.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "font-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'; script-src 'self'"
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def install(server: Flask) -> None:
    server.before_request(_check)
    server.after_request(_add_headers)


def plain_text(message: str, status: int) -> Response:
    return Response(f"{message}\n", status, mimetype="text/plain")


def _check() -> ResponseReturnValue | None:
    if not uses_accounts() and not _is_direct_and_local():
        return plain_text(
            "This Ictoscope has no login, so it answers only on localhost. To reach it by another name or "
            "through a proxy, start it with --accounts.",
            403,
        )
    if _is_cross_site():
        return plain_text(
            "Ictoscope refuses requests that other sites make. Open it in a tab of its own.", 403
        )
    if request.blueprint == "workers":  # these routes check a token instead of a login
        return None
    if request.blueprint == manual.blueprint.name or request.path in manual.ASSETS:
        return None
    if not uses_accounts():
        if _wants_a_page():
            browser_token()  # set now, before a page's callbacks race to set it
        return None
    if request.path in OPEN_PATHS or current_user.is_authenticated:
        return None
    if _wants_a_page():
        return redirect(f"/login?{urlencode({'next': request.full_path.rstrip('?')})}")
    return jsonify(error="You are not signed in. Sign in, and try again."), 401


def _is_direct_and_local() -> bool:
    """Another Host is the sign of DNS rebinding, and a proxy would open the server to all who reach it."""
    host = re.sub(r":\d+$", "", request.headers.get("Host", "")).removeprefix("[").removesuffix("]")
    proxied = any(header in request.headers for header in _PROXY_HEADERS)
    return is_loopback(host) and not proxied and is_loopback(request.remote_addr or "localhost")


def _is_cross_site() -> bool:
    """Judge by the headers that browsers set and pages cannot. Following a link to a page is allowed."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site not in (None, "same-origin", "none"):
        follows_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
        return not follows_link or origin is not None
    if origin is None or (site == "same-origin" and uses_accounts()):  # a proxy may have rewritten Host
        return False
    try:
        return urlsplit(origin).netloc.lower() != request.host.lower()
    except ValueError:
        return True


def _wants_a_page() -> bool:
    return request.method in ("GET", "HEAD") and not request.path.startswith(("/_", "/assets/", "/health"))


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Content-Security-Policy", _POLICY + _script_hashes(response))
    if not request.path.startswith(_STATIC) or response.status_code >= 400:
        response.headers["Cache-Control"] = "no-store"
    return response


def _script_hashes(response: Response) -> str:
    """Allow the inline scripts of Dash's index page, which holds no user's text, and no others."""
    if request.endpoint not in ("/", "/<path:path>") or response.mimetype != "text/html":
        return ""
    digests = (hashlib.sha256(script).digest() for script in _INLINE_SCRIPT.findall(response.get_data()))
    return "".join(f" 'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
