"""`ictoscope worker`: a Celery worker for the server's jobs."""

import argparse
import os

from analysis.errors import InputError
from dashboard.cli.data_dir import add_data_dir, open_workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    redis_url = os.environ.get("REDIS_URL")
    if not redis_url:
        raise InputError(
            "A worker needs REDIS_URL, such as redis://localhost:6379/0, set as it is for the server. "
            "Without it, the server runs its jobs itself and needs no worker."
        )
    from dashboard.jobs import Jobs
    from dashboard.jobs.backend import job_limit
    from dashboard.jobs.celery_queue import work

    return work(Jobs(open_workspace(args)), redis_url, job_limit())
