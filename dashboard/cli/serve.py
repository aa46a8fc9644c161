"""`ictoscope serve`: run the dashboard and its job queue."""

import argparse
import gc
import os
import sys
import threading
import webbrowser
from typing import TYPE_CHECKING

from analysis.errors import InputError
from dashboard.cli.data_dir import add_data_dir, open_workspace
from dashboard.utils import is_loopback

if TYPE_CHECKING:
    from dashboard.storage import Workspace

DEFAULT_PORT = 8050
_NO_ACCOUNTS = """Others could reach this server, so it needs accounts, and there are none. Add one with
    ictoscope user add NAME --admin{data_dir}
or set ICTOSCOPE_ADMIN_USER and ICTOSCOPE_ADMIN_PASSWORD."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="The address to listen on. By default %(default)s, which only this machine can reach. "
        "Any that others can reach needs accounts.",
    )
    parser.add_argument("--port", type=int, default=DEFAULT_PORT, help="By default %(default)s.")
    add_data_dir(parser)
    parser.add_argument(
        "--accounts", action="store_true", help="Require a login even on localhost. Use this behind a proxy."
    )
    parser.add_argument("--no-browser", action="store_true", help="Do not open the dashboard in a browser.")


def run(arguments: argparse.Namespace) -> int:
    from analysis.readers import limits
    from analysis.utils.parallel import thread_count
    from dashboard.jobs import Jobs
    from dashboard.jobs.backend import Backend
    from dashboard.server import production
    from dashboard.server.background_imports import BackgroundImporter
    from dashboard.storage.backup import mark_in_use

    limits(), thread_count()  # check these settings now, and not during somebody's upload or job
    workspace = open_workspace(arguments)
    host = arguments.host.strip("[]")
    accounts = arguments.accounts or not is_loopback(host)
    if accounts:
        _require_accounts(workspace, getattr(arguments, "data_dir", None))
    jobs = Jobs(workspace)
    backend = Backend(jobs)
    with production.listen(host, arguments.port) as listener:
        from dashboard.app import create_app

        app = BackgroundImporter(create_app(workspace, accounts=accounts, jobs=jobs).server)
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"

        locks = []

        def on_start() -> None:
            locks.append(mark_in_use(workspace.data_dir))  # here, since a lock does not pass through a fork
            workspace.uploads.sweep(idle_s=0)
            backend.start()
            threading.Thread(target=app.load, args=(backend.compiled,), daemon=True).start()
            if not (accounts or arguments.no_browser) and _has_desktop():
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

        def on_stop() -> None:
            backend.stop()
            gc.freeze()

        gc.freeze()  # or each full collection, and the exit, would walk through all of SciPy
        print(
            f"Ictoscope is at {url} (Ctrl-C stops it). Data: {workspace.data_dir}",
            file=sys.stderr,
            flush=True,
        )
        production.serve(app, listener, on_start, on_stop)
    return 0


def _require_accounts(workspace: "Workspace", data_dir: str | None) -> None:
    name, password = os.environ.get("ICTOSCOPE_ADMIN_USER"), os.environ.get("ICTOSCOPE_ADMIN_PASSWORD")
    if name and not password:
        raise InputError("ICTOSCOPE_ADMIN_USER is set, but ICTOSCOPE_ADMIN_PASSWORD is not. Set it too.")
    workspace.users.set_environment_admin((name or "admin") if password else None, password or "")
    if not workspace.users.all():
        quoted = f'"{data_dir}"' if " " in (data_dir or "") else data_dir  # double quotes suit every shell
        raise InputError(_NO_ACCOUNTS.format(data_dir=f" --data-dir {quoted}" if data_dir else ""))


def _has_desktop() -> bool:
    graphical = sys.platform in ("darwin", "win32") or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    return sys.stderr.isatty() and bool(graphical) and "SSH_CONNECTION" not in os.environ
