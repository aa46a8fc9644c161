"""The components of the Recordings page. assets/recordings.js names some of them too."""

from enum import StrEnum


class Id(StrEnum):
    DROP = "recordings-drop"
    PICK = "recordings-pick"
    UPLOADED = "recordings-uploaded"
    OUTCOME = "recordings-outcome"
    DEMO = "recordings-demo"
    DEMOS = "recordings-demos"

    LIST = "recordings-list"
    GRID = "recordings-grid"
    SHOWN = "recordings-shown"
    REFRESH = "recordings-refresh"
    SEARCH = "recordings-search"
    PARAMETERS = "recordings-parameters"
    RATE_BOX = "recordings-rate-box"
    RATE = "recordings-rate"
    ANALYSE = "recordings-analyse"
    DELETE_ASK = "recordings-delete-ask"
    DELETE_DIALOG = "recordings-delete-dialog"
    DELETE_TEXT = "recordings-delete-text"
    DELETE = "recordings-delete"
    DELETED = "recordings-deleted"

    RECORDING = "import-recording"
    OPTION = "import-option"
    PROBLEM = "import-problem"
    MORE = "import-more"
    CHANNELS = "import-channels"
    CHANNEL_CHOICE = "import-channel-choice"
    DROPPED = "import-dropped"
    FACTS = "import-facts"
    MESSAGES = "import-messages"
    START = "import-start"
    TRACE = "import-trace"
    SAVE = "import-save"
    TUNE = "import-tune"
    ACCEPT = "import-accept"

    def of(self, name: str) -> str:
        """One of a family of components, such as the field of one reading option."""
        return f"{self}-{name}"
