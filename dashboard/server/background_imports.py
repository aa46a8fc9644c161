"""Loading slow libraries once the first page can be served, and before a later page needs them."""

import gc
import threading
from collections.abc import Iterable
from importlib import import_module
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_SLOW_IMPORTS = (
    "scipy.signal",
    "analysis.evaluation.bonn.estimators",
    "analysis.network.inspection",
    "analysis.pipeline",
    "analysis.synthetic.demos",
    "analysis.sources.ica",
)
# The idle time required before an import, so that it does not fall between the requests of one page. It is
# longer until the first callback, since the browser sends nothing while it parses its scripts.
_PAUSE_S, _FIRST_PAUSE_S = 0.3, 3.0


class BackgroundImporter:
    """WSGI middleware that imports slow libraries between requests, and holds requests back meanwhile.

    Two threads that import SciPy at once can each get a partly initialised module.
    """

    def __init__(self, app: WSGIApplication) -> None:
        self._app, self._changed = app, threading.Condition()
        self._requests, self._importing, self._pause_s = 0, False, _FIRST_PAUSE_S

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ["PATH_INFO"].startswith(("/assets/", "/_dash-component-suites/")):
            return self._app(environ, start_response)
        with self._changed:
            self._requests += 1
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._importing)
        try:
            return self._app(environ, start_response)
        finally:
            with self._changed:
                self._requests -= 1
                if environ.get("REQUEST_METHOD") == "POST":
                    self._pause_s = _PAUSE_S
                self._changed.notify_all()

    def load(self, compiled: threading.Event) -> None:
        for name in _SLOW_IMPORTS:
            self._import(name)
        gc.freeze()
        compiled.wait()  # compiling here would hold up the pages
        import_module("analysis.network").warm_up()  # for previews and the inspector

    def _import(self, name: str) -> None:
        with self._changed:
            while self._changed.wait(self._pause_s) or self._requests:
                pass
            self._importing, self._pause_s = True, _PAUSE_S
        try:
            import_module(name)
        finally:
            with self._changed:
                self._importing = False
                self._changed.notify_all()
