"""The job queue, which runs analyses and evaluations outside the server's request threads.

A page submits a `Job` through `Jobs` (queue.py), which stores it in the database as "queued". The server's
`Backend` (backend.py) has it started. runner.py claims it as "running" for one `Attempt`, a folder with its
lock and progress (attempt.py). processes.py gives it a subprocess, in which tasks.py computes the result and
stores it together with the state "done". A job can also end as "failed" or "cancelled", and is queued again
if its worker is lost. Meanwhile manager.py lets a Dash background callback wait for it.

A job runs in one of three ways:

- On the server, if REDIS_URL is not set. The backend's own threads call runner.py.
- On a worker that shares the data directory. celery_queue.py sends the job's id through Redis to worker.py,
  which calls runner.py.
- On a worker without the data directory. The id arrives in the same way. remote.py then downloads the job's
  inputs (inputs.py) and uploads its outputs, which the server checks (outputs.py). A lease (leases.py) takes
  the place of the attempt's lock, and server/workers.py has the routes.

Workers of both kinds send heartbeats (registry.py), and must run the same code as the server (release.py).
"""

from dashboard.jobs.job import Job
from dashboard.jobs.queue import Jobs

__all__ = ["Job", "Jobs"]
