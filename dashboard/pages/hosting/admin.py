"""Where an admin sees the queue and the workers, and manages people and the workers' tokens."""

import secrets
from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from analysis.errors import InputError
from dashboard import ui
from dashboard.pages.hosting import queue_status
from dashboard.pages.hosting.ids import Id
from dashboard.server import current_jobs, current_person, current_workspace, uses_accounts
from dashboard.storage import Person
from dashboard.storage.tokens import TokenStore

_REFRESH_MS = 2000


def layout() -> html.Div:
    _admin()
    stores = [dcc.Store(id=Id.PERSON_ACTION), dcc.Store(id=Id.TOKEN_ACTION)]
    return html.Div(
        [
            html.H1("Admin"),
            html.Div(
                [*([_people_card()] if uses_accounts() else []), _tokens_card()], className="admin-columns"
            ),
            html.Div(queue_status.cards(current_jobs()), id=Id.QUEUE, className="stack"),
            dcc.Interval(id=Id.TICK, interval=_REFRESH_MS),
            *stores,
        ],
        className="page admin",
    )


def _admin() -> Person:
    """Every callback asks too, since a callback can be called without its page."""
    if not (person := current_person()).is_admin:
        raise InputError("Only an admin can manage people and workers. Ask yours.")
    return person


@ui.callback(Output(Id.QUEUE, "children"), Input(Id.TICK, "n_intervals"), prevent_initial_call=True)
def _refresh(_ticks: int) -> list[Any]:
    _admin()
    return queue_status.cards(current_jobs())


def _people_card() -> html.Section:
    form = [
        ui.field("Name", ui.text_input(Id.NAME), className="grow"),
        ui.field("Role", ui.segmented(Id.ROLE, {"member": "Member", "admin": "Admin"}, "member")),
        ui.button("Add person", Id.ADD_PERSON, "primary"),
    ]
    note = html.Div(id=Id.PERSON_NOTE, className="stack")
    return ui.card("People", html.Div(_people(), id=Id.PEOPLE), html.Div(form, className="row bottom"), note)


def _people() -> html.Table:
    users = current_workspace().users

    def actions(name: str) -> html.Div:
        if name == current_person().name:
            return html.Div(html.Span("You", className="muted"), className="row end")
        if name == users.environment_admin():
            return html.Div(html.Span("Set by the server's settings", className="muted"), className="row end")
        buttons = [_action("New password", Id.PERSON_ACTION, name), _action("Remove", Id.PERSON_ACTION, name)]
        return html.Div(buttons, className="row end")

    rows = [[each.name, "Admin" if each.is_admin else "Member", actions(each.name)] for each in users.all()]
    return ui.table(["Name", "Role", html.Span("Actions", className="visually-hidden")], rows)


def _action(verb: str, store: str, name: str) -> html.Button:
    label: dict[str, Any] = {"aria-label": f"{verb}: {name}"}
    return ui.button(verb, kind="quiet", small=True, **label, **ui.sends(store, [verb, name, False]))


def _question(text: str, store: str, verb: str, name: str) -> html.Div:
    answers = [
        ui.button(f"Yes, {verb.lower()}", kind="danger", small=True, **ui.sends(store, [verb, name, True])),
        ui.button("No", small=True, **ui.sends(store, ["", name, True])),
    ]
    return ui.notice(html.Div([html.Span(text, className="grow"), *answers], className="row"), "warning")


def _secret(text: str, secret: str) -> html.Div:
    return ui.notice([text, " It is not shown again.", html.Code(secret, className="secret")], "success")


@ui.callback(
    Output(Id.PERSON_NOTE, "children"),
    Output(Id.PEOPLE, "children"),
    Output(Id.NAME, "value"),
    Input(Id.ADD_PERSON, "n_clicks"),
    Input(Id.NAME, "n_submit"),
    Input(Id.PERSON_ACTION, "data"),
    State(Id.NAME, "value"),
    State(Id.ROLE, "value"),
    prevent_initial_call=True,
)
def _manage_people(_clicks: int, _submits: int, click: Any, name: str | None, role: str) -> tuple[Any, ...]:
    _admin()
    if not uses_accounts():
        raise InputError("Nobody signs in here. Add the first account with `ictoscope user add`.")
    try:
        if ctx.triggered_id == Id.PERSON_ACTION:
            return _act_on_person(*click["value"]), _people(), no_update
        password = _new_password()
        person = current_workspace().users.add((name or "").strip(), password, role == "admin")
        return _secret(f"Added {person.name}. Give them this first password.", password), _people(), ""
    except InputError as error:
        return ui.notice(str(error), "error"), _people(), no_update


def _act_on_person(verb: str, name: str, is_sure: bool) -> html.Div | None:
    users = current_workspace().users
    if name.casefold() == current_person().name.casefold():  # so an admin always remains
        raise InputError("This is your own account. Change its password in Account.")
    if verb == "Remove":
        if not is_sure:
            return _question(
                f"Remove {name}? Their work stays, under their name.", Id.PERSON_ACTION, verb, name
            )
        users.remove(name)
        return ui.notice(f"Removed {name}.", "success")
    if verb == "New password":
        if not is_sure:
            return _question(
                f"Replace the password of {name}, and sign them out?", Id.PERSON_ACTION, verb, name
            )
        users.set_password(name, password := _new_password())
        return _secret(f"Give {name} this password.", password)
    return None


def _new_password() -> str:
    return "-".join(secrets.token_hex(2) for _ in range(5))


def _tokens_card() -> html.Section:
    form = [
        ui.field("Machine", ui.text_input(Id.TOKEN_NAME), className="grow"),
        ui.button("Make token", Id.ADD_TOKEN, "primary"),
    ]
    return ui.card(
        "Worker tokens",
        html.Div(_tokens(), id=Id.TOKENS),
        html.Div(form, className="row bottom"),
        html.Div(id=Id.TOKEN_NOTE, className="stack"),
    )


def _tokens() -> Component:
    rows = [
        [
            token.name,
            f"{token.created_by}, {ui.when(token.created_at)}",
            html.Div(_action("Revoke", Id.TOKEN_ACTION, token.name), className="row end"),
        ]
        for token in TokenStore(current_workspace().database).all()
    ]
    if not rows:
        text = "A worker on another machine needs a token. Make one for each, so that each can be revoked."
        return html.P(text, className="muted")
    return ui.table(["Name", "Made by", html.Span("Actions", className="visually-hidden")], rows)


@ui.callback(
    Output(Id.TOKEN_NOTE, "children"),
    Output(Id.TOKENS, "children"),
    Output(Id.TOKEN_NAME, "value"),
    Input(Id.ADD_TOKEN, "n_clicks"),
    Input(Id.TOKEN_NAME, "n_submit"),
    Input(Id.TOKEN_ACTION, "data"),
    State(Id.TOKEN_NAME, "value"),
    prevent_initial_call=True,
)
def _manage_tokens(_clicks: int, _submits: int, click: Any, name: str | None) -> tuple[Any, ...]:
    admin = _admin()
    try:
        if ctx.triggered_id == Id.TOKEN_ACTION:
            return _act_on_token(*click["value"]), _tokens(), no_update
        secret = TokenStore(current_workspace().database).add((name or "").strip(), admin.name)
        return _secret("Set this as the worker's ICTOSCOPE_WORKER_TOKEN.", secret), _tokens(), ""
    except InputError as error:
        return ui.notice(str(error), "error"), _tokens(), no_update


def _act_on_token(verb: str, name: str, is_sure: bool) -> html.Div | None:
    if verb != "Revoke":
        return None
    if not is_sure:
        return _question(
            f"Revoke {name}? Its workers stop, and others take their jobs.", Id.TOKEN_ACTION, verb, name
        )
    TokenStore(current_workspace().database).revoke(name)
    return ui.notice(f"Revoked {name}.", "success")
