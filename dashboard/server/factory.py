"""Building the Flask app."""

import hashlib

from flask import Flask, jsonify, request
from flask.sessions import SecureCookieSessionInterface
from flask.typing import ResponseReturnValue
from werkzeug.middleware.proxy_fix import ProxyFix

from analysis.errors import InputError
from dashboard.jobs import Jobs
from dashboard.jobs.leases import LeaseEndedError
from dashboard.server import downloads, guard, login, manual, uploads, workers
from dashboard.server.context import AppState, current_jobs
from dashboard.storage import NotFoundError, Workspace
from dashboard.storage.disk_space import DiskFullError
from dashboard.storage.environment import int_from_env
from dashboard.storage.uploads import TooLargeError

_STATUS = {NotFoundError: 404, LeaseEndedError: 410, TooLargeError: 413, DiskFullError: 507}
_MAX_REQUEST_BYTES = 64 << 20  # of a callback; uploads have their own limit


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        """Mark the cookie Secure if the browser used TLS. A forged header here harms only its sender."""
        return request.is_secure or request.headers.get("X-Forwarded-Proto", "").startswith("https")


def create_server(workspace: Workspace, *, accounts: bool = False, jobs: Jobs | None = None) -> Flask:
    """Build the Flask app. It queues jobs but does not run them, which is the work of a `Backend`.

    With `accounts`, people must sign in. Without, it answers only requests from and to this machine.
    """
    server = Flask(__name__, static_folder=None)
    server.extensions["ictoscope"] = AppState(workspace, jobs or Jobs(workspace), accounts)
    secret = workspace.database.secret("cookie_secret")
    server.config.update(
        SECRET_KEY=secret,
        # Cookies ignore the port, so two instances on one host need different names.
        SESSION_COOKIE_NAME=f"ictoscope_{hashlib.sha256(secret.encode()).hexdigest()[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=login.SESSION_LIFETIME_S,
        MAX_CONTENT_LENGTH=_MAX_REQUEST_BYTES,
    )
    server.session_interface = _Sessions()
    if accounts and (proxies := int_from_env("ICTOSCOPE_PROXIES", 0, lowest=0)):
        proxied = ProxyFix(server.wsgi_app, x_for=proxies, x_proto=1, x_host=1)
        server.wsgi_app = proxied  # type: ignore[method-assign]
    guard.install(server)
    login.install(server)
    server.register_blueprint(uploads.blueprint)
    server.register_blueprint(downloads.blueprint)
    server.register_blueprint(workers.blueprint)
    server.register_blueprint(manual.blueprint)
    server.register_error_handler(InputError, _error_response)

    @server.get("/health")
    def health() -> ResponseReturnValue:
        workspace.database.rows("PRAGMA user_version")
        # Pages still work then, so the status stays 200: restarting the server would not help.
        fault = current_jobs().fault
        return {"status": "degraded", "jobs": fault} if fault else {"status": "ok"}

    return server


def _error_response(error: InputError) -> ResponseReturnValue:
    status = _STATUS.get(type(error), 400)
    if request.blueprint in (uploads.blueprint.name, workers.blueprint.name):
        return jsonify(error=str(error)), status
    return guard.plain_text(str(error), status)
