"""Identifying the running code. A worker must run the server's, or one request could have two results."""

import hashlib
from functools import cache
from pathlib import Path

from analysis.version import __version__

_ROOT = Path(__file__).resolve().parents[2]


@cache
def release() -> str:
    """Return the version with a hash of the code and models, since two checkouts can state one version."""
    digest = hashlib.sha256()
    patterns = ("analysis/**/*.py", "analysis/**/*.npz", "dashboard/**/*.py")
    for path in sorted((path for pattern in patterns for path in _ROOT.glob(pattern)), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))  # as Git may check it out on Windows
    return f"{__version__} (code {digest.hexdigest()[:8]})"


def mismatch_message(server: str, worker: str) -> str:
    """Return why the worker is refused, or "" if the two releases are the same."""
    if server == worker:
        return ""
    return f"The server runs Ictoscope {server}, and this worker {worker}. Install the same version on both."
