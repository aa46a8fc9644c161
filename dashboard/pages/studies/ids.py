"""The components of the Studies page, and of the dialog that Recordings shares with it."""

from dashboard.ui.ids import PageId


class Id(PageId):
    STUDY = "studies-study"
    SHOWN = "studies-shown"
    REFRESH = "studies-refresh"
    OUTCOME = "studies-outcome"
    BATCH = "studies-batch"
    SUMMARY = "studies-summary"
    PEOPLE = "studies-people"
    RECORDINGS = "studies-recordings"
    SEARCH = "studies-search"
    PARAMETERS = "studies-parameters"
    ANALYSE = "studies-analyse"
    REVIEW = "studies-review"
    EDIT = "studies-edit"
    SETTINGS = "studies-settings"
    NEW_NAME = "studies-new-name"
    RENAME = "studies-rename"
    DISSOLVE = "studies-dissolve"


class Organise(PageId):
    DIALOG = "organise-dialog"
    OPENED = "organise-opened"
    NAME = "organise-name"
    NAMES = "organise-names"
    GRID = "organise-grid"
    NOTICES = "organise-notices"
    ASKED = "organise-asked"
    CONFIRMED = "organise-confirmed"
    PROBLEM = "organise-problem"
