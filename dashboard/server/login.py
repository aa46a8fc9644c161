"""Signing in and out. The cookie holds only a token, so a session can be ended from the server."""

import math
import re
from dataclasses import dataclass

from flask import Flask, current_app, redirect, render_template, request, session
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user

from analysis.errors import InputError
from dashboard.server.context import current_workspace, uses_accounts
from dashboard.server.throttle import Throttle
from dashboard.storage import Person

SESSION_LIFETIME_S = 7 * 24 * 3600
_MAX_FORM_BYTES = 16 << 10
# A path on this site: one slash, and nothing that a browser would drop or read as a second slash.
_LOCAL_PATH = re.compile(r"/(?!/)[^\\\x00-\x20\x7f]*")


@dataclass(eq=False)
class _SignedIn(UserMixin):
    id: str  # the session's token
    person: Person


def install(server: Flask) -> None:
    manager, throttle = LoginManager(server), Throttle()
    server.extensions["throttle"] = throttle
    manager.session_protection = None  # it would tie a session to an address, which laptops change
    manager.user_loader(_load_user)
    server.add_url_rule("/login", "login", lambda: _login(throttle), methods=["GET", "POST"])
    server.add_url_rule("/logout", "logout", _logout, methods=["POST"])


def _load_user(token: str) -> _SignedIn | None:
    person = current_workspace().users.signed_in(token)
    return _SignedIn(token, person) if person else None


def _login(throttle: Throttle) -> ResponseReturnValue:
    request.max_content_length = _MAX_FORM_BYTES
    target = request.args.get("next", "")
    target = target if _LOCAL_PATH.fullmatch(target) else "/"
    if not uses_accounts() or (request.method != "POST" and current_user.is_authenticated):
        return redirect(target, 303)
    if request.method != "POST":
        return render_template("login.html")
    name, address = request.form.get("username", "").strip(), request.remote_addr or ""
    if wait_s := throttle.register_attempt(name, address):
        error = _throttled_message(wait_s)
        return (
            render_template("login.html", name=name, error=error),
            429,
            {"Retry-After": str(math.ceil(wait_s))},
        )
    token = current_workspace().users.sign_in(name, request.form.get("password", ""), SESSION_LIFETIME_S)
    signed_in = _load_user(token) if token else None
    if signed_in is None:
        return render_template("login.html", name=name, error="The name or the password is wrong."), 401
    throttle.reset(name, address)
    session.clear()
    session.permanent = True
    login_user(signed_in)
    return redirect(target, 303)


def _throttled_message(wait_s: float) -> str:
    return f"Too many failed attempts. Try again in {math.ceil(wait_s / 60)} min."


def change_own_password(current: str, new: str) -> None:
    """A wrong `current` counts as a failed sign-in, so an unattended session allows few guesses."""
    if not uses_accounts():
        raise InputError("This server has no accounts, so there is no password to change.")
    throttle, users = current_app.extensions["throttle"], current_workspace().users
    name, address = current_user.person.name, request.remote_addr or ""
    if wait_s := throttle.register_attempt(name, address):
        raise InputError(_throttled_message(wait_s))
    if not users.has_password(name, current):
        raise InputError("The current password is wrong. Type it again.")
    throttle.reset(name, address)
    users.set_password(name, new, kept_session=current_user.id)


def _logout() -> ResponseReturnValue:
    if uses_accounts():
        current_workspace().users.sign_out(current_user.id)
        logout_user()
        session.clear()
    return redirect("/login", 303)
