"""Signing in and out. The cookie holds only a token, so a session can be ended from the server."""

import math
import re
from dataclasses import dataclass
from typing import Any

from flask import Flask, current_app, redirect, render_template, request, session
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user

from analysis.errors import InputError
from dashboard.server.context import current_workspace, uses_accounts
from dashboard.server.throttle import Throttle
from dashboard.storage import Person

SESSION_LIFETIME_S = 7 * 24 * 3600
_LARGEST_FORM_BYTES = 16 << 10
# One slash, and nothing that a browser would drop or read as a second slash.
_OWN_PATH = re.compile(r"/(?!/)[^\\\x00-\x20\x7f]*")


@dataclass(eq=False)
class _SignedIn(UserMixin):
    id: str  # the session's token
    person: Person


def install(server: Flask) -> None:
    manager, throttle = LoginManager(server), Throttle()
    server.extensions["throttle"] = throttle
    manager.session_protection = None  # it would tie a session to an address, which laptops change
    manager.user_loader(_load)
    server.add_url_rule("/login", "login", lambda: _login(throttle), methods=["GET", "POST"])
    server.add_url_rule("/logout", "logout", _logout, methods=["POST"])


def _load(token: str) -> _SignedIn | None:
    person = current_workspace().users.signed_in(token)
    return _SignedIn(token, person) if person else None


def _login(throttle: Throttle) -> Any:
    request.max_content_length = _LARGEST_FORM_BYTES
    target = request.args.get("next", "")
    target = target if _OWN_PATH.fullmatch(target) else "/"
    if not uses_accounts() or (request.method != "POST" and current_user.is_authenticated):
        return redirect(target, 303)
    if request.method != "POST":
        return render_template("login.html")
    name, address = request.form.get("username", "").strip(), request.remote_addr or ""
    if wait_s := throttle.register_attempt(name, address):
        error = _too_many(wait_s)
        return render_template("login.html", name=name, error=error), 429, {"Retry-After": math.ceil(wait_s)}
    token = current_workspace().users.sign_in(name, request.form.get("password", ""), SESSION_LIFETIME_S)
    signed_in = _load(token) if token else None
    if signed_in is None:
        return render_template("login.html", name=name, error="The name or the password is wrong."), 401
    throttle.reset(name, address)
    session.clear()
    session.permanent = True
    login_user(signed_in)
    return redirect(target, 303)


def _too_many(wait_s: float) -> str:
    return f"Too many failed attempts. Try again in {math.ceil(wait_s / 60)} min."


def change_own_password(current: str, new: str) -> None:
    """A wrong `current` counts as a failed sign-in, so that an unattended session cannot try many."""
    if not uses_accounts():
        raise InputError("Nobody signs in here, so there is no password to change.")
    throttle, users = current_app.extensions["throttle"], current_workspace().users
    name, address = current_user.person.name, request.remote_addr or ""
    if wait_s := throttle.register_attempt(name, address):
        raise InputError(_too_many(wait_s))
    if not users.has_password(name, current):
        raise InputError("The current password is wrong. Type it again.")
    throttle.reset(name, address)
    users.set_password(name, new, kept_session=current_user.id)


def _logout() -> Any:
    if uses_accounts():
        current_workspace().users.sign_out(current_user.id)
        logout_user()
        session.clear()
    return redirect("/login", 303)
