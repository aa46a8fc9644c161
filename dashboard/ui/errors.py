"""What a person is told when a page or a callback fails."""

import logging

from analysis.errors import InputError
from dashboard.ui.messages import without_flags
from dashboard.ui.navigation import toast

_log = logging.getLogger(__name__)


def show_error(error: Exception) -> None:
    """Put the cause of a callback's failure on the page."""
    toast(error_message(error), "error")


def error_message(error: Exception) -> str:
    if isinstance(error, InputError):
        return without_flags(str(error))
    _log.error("A page failed", exc_info=error)
    return f"Ictoscope met a fault of its own ({type(error).__name__}). The server's log has the details."
