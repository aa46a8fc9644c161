"""The Dash app: the shell around the pages, on the guarded Flask server."""

import mimetypes
from pathlib import Path
from typing import Any

from dash import Dash

from dashboard import pages
from dashboard.jobs.manager import QueueManager
from dashboard.pages import hosting
from dashboard.server import create_server
from dashboard.storage import Workspace
from dashboard.ui import shell
from dashboard.ui.background import rerun_background_callbacks
from dashboard.ui.errors import show_error

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">{%css%}{%modules%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def assets_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"


def _module_tags() -> str:
    """The entry module, and a preload of each other, which a browser would otherwise find import by import.

    No address has a version in it, since one module under two addresses would run twice. Flask sends assets
    with `Cache-Control: no-cache`, so a browser checks its copies on each load and sees an upgrade.
    """
    folder = assets_folder()
    paths = sorted(path.relative_to(folder).as_posix() for path in folder.glob("js/*/*.js"))
    preloads = "".join(f'<link rel="modulepreload" href="/assets/{path}">' for path in paths)
    return f'<script type="module" src="/assets/js/main.js"></script>{preloads}'


def create_app(workspace: Workspace, **server_options: Any) -> Dash:
    """The dashboard; its `server` is the WSGI application. The options are those of `create_server`."""
    # The Windows registry may call these text/plain, which a browser refuses to use.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    known = pages.load()
    server: Any = create_server(workspace, **server_options)  # Dash's annotations omit Flask
    app = Dash(
        __name__,
        server=server,
        assets_folder=str(assets_folder()),
        assets_path_ignore=["^js$"],  # or Dash would load each module as a classic script
        index_string=_INDEX.replace("{%modules%}", _module_tags()),
        title="Ictoscope",
        update_title=None,
        suppress_callback_exceptions=True,  # pages come and go, and their components with them
        on_error=show_error,
        background_callback_manager=QueueManager(
            server.extensions["ictoscope"].jobs, rerun_background_callbacks
        ),
        add_log_handler=False,
        # Said outright, since environment variables could otherwise switch these on.
        serve_locally=True,
        shared_storage=None,
        enable_mcp=False,
    )
    # Modules run after the page is parsed and before this event, so Dash finds their functions in place.
    app.renderer = f'addEventListener("DOMContentLoaded", () => {{ {app.renderer} }});'
    shell.install(app, known, hosting.PAGES)
    return app
