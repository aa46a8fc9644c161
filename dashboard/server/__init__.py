"""The Flask server under the dashboard: who may ask, and the routes that are not pages."""

from dashboard.server.context import (
    current_jobs,
    current_person,
    current_user_name,
    current_workspace,
    uses_accounts,
)
from dashboard.server.downloads import download_url
from dashboard.server.factory import create_server

__all__ = [
    "create_server",
    "current_jobs",
    "current_person",
    "current_user_name",
    "current_workspace",
    "download_url",
    "uses_accounts",
]
