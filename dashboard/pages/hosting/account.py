"""Where everybody changes their own password."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from analysis.errors import InputError
from dashboard import ui
from dashboard.pages.hosting.ids import Id
from dashboard.server import current_person, uses_accounts
from dashboard.server.login import change_own_password
from dashboard.storage.users import SHORTEST_PASSWORD

_FIELDS = (Id.CURRENT_PASSWORD, Id.NEW_PASSWORD, Id.REPEATED_PASSWORD)


def layout() -> html.Div:
    if not uses_accounts():
        text = "This Ictoscope serves one machine, and nobody signs in."
        return ui.empty_state("There are no accounts", text, ui.link("Go to Recordings", "/", "primary"))
    person = current_person()
    form = ui.card(
        "Change your password",
        ui.field("Current password", _password(Id.CURRENT_PASSWORD, "current-password")),
        ui.field("New password", _password(Id.NEW_PASSWORD), f"{SHORTEST_PASSWORD} characters or more."),
        ui.field("New password again", _password(Id.REPEATED_PASSWORD)),
        html.Div(id=Id.CHANGE_NOTE, className="stack"),
        html.Div(ui.button("Change password", Id.CHANGE, "primary"), className="row"),
    )
    about = f"Signed in as {person.name}. Role: {'admin' if person.is_admin else 'member'}."
    return html.Div([html.H1("Account"), html.P(about, className="muted"), form], className="page account")


def _password(id: str, completes: str = "new-password") -> dcc.Input:
    return dcc.Input(id=id, value="", type="password", autoComplete=completes)


@ui.callback(
    Output(Id.CHANGE_NOTE, "children"),
    [Output(field, "value") for field in _FIELDS],
    Input(Id.CHANGE, "n_clicks"),
    Input(Id.REPEATED_PASSWORD, "n_submit"),
    [State(field, "value") for field in _FIELDS],
    prevent_initial_call=True,
)
def _change(_clicks: int, _submits: int, *typed: str | None) -> list[Any]:
    current, new, repeated = (text or "" for text in typed)
    try:
        if new != repeated:
            raise InputError("The two new passwords differ. Type them again.")
        change_own_password(current, new)
    except InputError as error:
        return [ui.notice(str(error), "error"), *[no_update] * len(_FIELDS)]
    return [ui.notice("Your password is changed, and your other sessions have ended.", "success"), "", "", ""]
