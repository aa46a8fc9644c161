"""The components of the Account and Admin pages."""

from dashboard.ui.ids import PageId


class Id(PageId):
    CURRENT_PASSWORD = "account-current"
    NEW_PASSWORD = "account-new"
    REPEATED_PASSWORD = "account-repeated"
    CHANGE = "account-change"
    CHANGE_NOTE = "account-note"

    TICK = "admin-tick"
    QUEUE = "admin-queue"
    PEOPLE = "admin-people"
    NAME = "admin-name"
    ROLE = "admin-role"
    ADD_PERSON = "admin-add-person"
    PERSON_ACTION = "admin-person-action"
    PERSON_NOTE = "admin-person-note"
    TOKENS = "admin-tokens"
    TOKEN_NAME = "admin-token-name"
    ADD_TOKEN = "admin-add-token"
    TOKEN_ACTION = "admin-token-action"
    TOKEN_NOTE = "admin-token-note"
