"""Long work, off the request threads. The queue lies in the database; a backend starts its jobs."""

from dashboard.jobs.job import Job
from dashboard.jobs.queue import Jobs

__all__ = ["Job", "Jobs"]
