"""The Flask server under the dashboard: access control, and the routes that are not Dash pages.

factory.py builds the Flask app, and production.py serves it while background_imports.py loads the slow
libraries. Every request first passes guard.py, which checks its origin and its login (login.py, throttle.py).
Routes and pages then get the workspace, the job queue and the user from context.py.

The routes are in uploads.py, downloads.py (with cohort_files.py and streams.py), manual.py and, for workers
on other machines, workers.py.
"""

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
