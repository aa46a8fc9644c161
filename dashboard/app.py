"""The Dash app: the shell around the pages, on the guarded Flask server."""

from pathlib import Path
from typing import Any

from dash import Dash

from dashboard import pages
from dashboard.jobs.manager import QueueManager
from dashboard.pages import hosting
from dashboard.server import create_server
from dashboard.storage import Workspace
from dashboard.ui import shell
from dashboard.ui.background import call_again
from dashboard.ui.errors import show_error

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def assets_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"


def create_app(workspace: Workspace, **server_options: Any) -> Dash:
    """The dashboard; its `server` is the WSGI application. The options are those of `create_server`."""
    known = pages.load()
    server: Any = create_server(workspace, **server_options)  # Dash's annotations omit Flask
    app = Dash(
        __name__,
        server=server,
        assets_folder=str(assets_folder()),
        index_string=_INDEX,
        title="Ictoscope",
        update_title=None,
        suppress_callback_exceptions=True,  # pages come and go, and their components with them
        on_error=show_error,
        background_callback_manager=QueueManager(server.extensions["ictoscope"].jobs, call_again),
        add_log_handler=False,
        # Said outright, since environment variables could otherwise switch these on.
        serve_locally=True,
        shared_storage=None,
        enable_mcp=False,
    )
    shell.install(app, known, hosting.PAGES)
    return app
