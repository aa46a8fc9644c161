"""The production server: one process with threads, which shares open recordings and results among them."""

import errno
import logging
import signal
import socket
import sys
import time
from collections.abc import Callable
from wsgiref.types import WSGIApplication

from analysis.errors import InputError
from analysis.readers import limits

_THREADS = 24  # most of them wait on uploads and slow connections
_GRACE_S = 4  # for requests under way; gunicorn spends the first two on idle connections
_KEEP_ALIVE_S = 75  # longer than proxies keep theirs, so that none is closed under a request
_BUSY_PORT_S = 3


def listen(host: str, port: int) -> socket.socket:
    """A busy port is tried for a moment, since a server that was just stopped may still hold it."""
    deadline = time.monotonic() + _BUSY_PORT_S
    while True:
        try:
            return socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            )
        except (OSError, OverflowError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE or time.monotonic() > deadline:
                cause = str(getattr(error, "strerror", None) or error).partition(" (")[0].rstrip(".")
                raise InputError(
                    f"Cannot listen on {host}, port {port}: {cause}. Give another --port or --host."
                ) from error
            time.sleep(0.1)


def serve(
    app: WSGIApplication, listener: socket.socket, on_start: Callable[[], None], on_stop: Callable[[], None]
) -> None:
    """Serve until stopped. `on_start` and `on_stop` run in the process that answers requests."""
    if sys.platform == "win32":
        _waitress(app, listener, on_start, on_stop)
    else:
        _gunicorn(app, listener, on_start, on_stop)


def _gunicorn(
    app: WSGIApplication, listener: socket.socket, on_start: Callable[[], None], on_stop: Callable[[], None]
) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.arbiter import Arbiter

    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN

    def start_worker(worker: object) -> None:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # the master decides
        on_start()

    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": 1,
        "worker_class": "gthread",
        "threads": _THREADS,
        "timeout": 0,  # a laptop that wakes from sleep would look like a hung worker
        "graceful_timeout": _GRACE_S,
        "keepalive": _KEEP_ALIVE_S,
        "loglevel": "warning",
        "umask": 0o077,
        "control_socket_disable": True,
        "post_worker_init": start_worker,
        "worker_exit": lambda arbiter, worker: on_stop(),
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                if name in self.cfg.settings:  # older releases have no control socket
                    self.cfg.set(name, value)

        def load(self) -> WSGIApplication:
            return app

    class Master(Arbiter):
        def handle_hup(self) -> None:
            """Stop when the terminal closes. gunicorn would reload, and go on serving unseen."""
            if not under_nohup:
                self.handle_term()

    logging.getLogger("gunicorn.error").addFilter(_without_query)
    Master(Application()).run()


def _without_query(record: logging.LogRecord) -> bool:
    """gunicorn logs the address of a request that fails, and an upload's address holds its file's name."""
    if isinstance(record.args, tuple):
        record.args = tuple(a.partition("?")[0] if isinstance(a, str) else a for a in record.args)
    return True


def _waitress(
    app: WSGIApplication, listener: socket.socket, on_start: Callable[[], None], on_stop: Callable[[], None]
) -> None:
    import waitress

    on_start()
    try:
        waitress.serve(
            app,
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=limits().file_bytes + 1,
            clear_untrusted_proxy_headers=False,
        )
    finally:
        on_stop()
