"""`ictoscope worker`: a Celery worker for the server's jobs."""

import argparse
import os
from contextlib import closing

from analysis.errors import InputError
from dashboard.cli.data_dir import add_data_dir, chosen_data_dir, open_workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--server",
        metavar="URL",
        default=os.environ.get("ICTOSCOPE_SERVER_URL"),
        help="The server's URL, for a worker that does not share its data directory. By default "
        "ICTOSCOPE_SERVER_URL. Such a worker also needs ICTOSCOPE_WORKER_TOKEN.",
    )
    parser.add_argument(
        "--allow-http", action="store_true", help="Allow an unencrypted http:// URL of another machine."
    )
    add_data_dir(parser)


def run(arguments: argparse.Namespace) -> int:
    # The token is never an argument, which other users of the machine could read.
    redis_url, token = os.environ.get("REDIS_URL"), os.environ.get("ICTOSCOPE_WORKER_TOKEN", "").strip()
    if not redis_url:
        raise InputError(
            "A worker needs REDIS_URL, such as redis://localhost:6379/0, set as it is for the server. "
            "Without it, the server runs its jobs itself and needs no worker."
        )
    if bool(arguments.server) != bool(token):
        raise InputError(
            "A worker on another machine needs both the server's address, in ICTOSCOPE_SERVER_URL or "
            "--server, and ICTOSCOPE_WORKER_TOKEN. An admin makes a token with `ictoscope token add NAME`."
        )
    from analysis.utils.parallel import thread_count
    from dashboard.jobs import Jobs, remote, worker
    from dashboard.jobs.backend import job_limit
    from dashboard.jobs.redis_address import broker_settings
    from dashboard.storage.backup import mark_in_use

    slots = job_limit()
    broker_settings(redis_url), thread_count()  # check these settings now, and not during a job
    if not arguments.server:
        workspace = open_workspace(arguments)
        with closing(mark_in_use(workspace.data_dir)):
            return worker.run_worker(worker.SharedDirectoryTransport(Jobs(workspace)), redis_url, slots)
    server = remote.ServerClient(arguments.server, token, arguments.allow_http)
    return worker.run_worker(worker.HttpTransport(server, chosen_data_dir(arguments)), redis_url, slots)
