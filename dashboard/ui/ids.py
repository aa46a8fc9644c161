"""The components of the shell, present on every page. assets/js/shell/ names some of them too."""

from enum import StrEnum


class Shell(StrEnum):
    ADDRESS = "shell-address"
    GO = "shell-go"
    PAGE = "shell-page"
    TOAST = "shell-toast"
    TICK = "shell-tick"
    POLL = "shell-poll"
    JOBS = "shell-jobs"
    QUEUE = "shell-queue"
    CANCEL = "shell-cancel"
    JOBS_OPEN = "shell-jobs-open"
    JOBS_SUMMARY = "shell-jobs-summary"
    JOBS_LIST = "shell-jobs-list"
    JOB_ACTION = "shell-job-action"


class PageId(StrEnum):
    """The base of a page's ids."""

    def of(self, name: str) -> str:
        """One of a family of components, such as the field of one parameter."""
        return f"{self}-{name}"
