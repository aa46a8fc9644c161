"""The workspace, the job queue and the user of the current request, for routes, layouts and callbacks."""

import secrets
from dataclasses import dataclass, replace

from flask import current_app, session
from flask_login import current_user

from dashboard.jobs import Jobs
from dashboard.storage import LOCAL, Person, Workspace


@dataclass(frozen=True)
class AppState:
    workspace: Workspace
    jobs: Jobs
    accounts: bool


def _app_state() -> AppState:
    return current_app.extensions["ictoscope"]


def current_workspace() -> Workspace:
    """Return the data directory that this server was started on."""
    return _app_state().workspace


def current_jobs() -> Jobs:
    """Return this server's job queue."""
    return _app_state().jobs


def uses_accounts() -> bool:
    """Whether people sign in."""
    return _app_state().accounts


def current_person() -> Person:
    """Return the signed-in user or, without accounts, the local user of this browser."""
    if uses_accounts():
        # Dash builds its layout once on the first request, which may be an anonymous one for the login page.
        return current_user.person if current_user.is_authenticated else Person("")
    return replace(LOCAL, browser=browser_token())


def current_user_name() -> str:
    return current_person().name


def browser_token() -> str:
    """Return a random id from this browser's cookie, and set one if there is none."""
    if "browser" not in session:
        session.permanent = True
        session["browser"] = secrets.token_hex(8)
    return session["browser"]
