"""Validating REDIS_URL, and turning it into Celery's settings."""

import re
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from analysis.errors import InputError

_VERIFY_MODES = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}
_FILE_OPTIONS = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")


def broker_settings(redis_url: str) -> dict[str, Any]:
    """Return the settings, or raise an error. No error quotes the address, as it may hold a password."""
    try:
        address = urlsplit(redis_url.strip())
        is_valid = address.hostname and address.port != 0 and re.fullmatch(r"/?\d*", address.path)
    except ValueError:
        is_valid = None
    if not is_valid or address.scheme not in ("redis", "rediss"):
        raise InputError(
            "REDIS_URL must look like redis://HOST:6379/0, or start with rediss:// for TLS. "
            "Correct it, or unset it."
        )
    query = dict(parse_qsl(address.query))
    tls = {name: query.pop(name) for name in list(query) if name.startswith("ssl_")}
    if tls and address.scheme == "redis":
        raise InputError("REDIS_URL has TLS options, but starts with redis://. Start it with rediss://.")
    return {
        "broker_url": address._replace(query=urlencode(query)).geturl(),
        "broker_use_ssl": address.scheme == "rediss" and _tls_settings(tls),
    }


def _tls_settings(given: dict[str, str]) -> dict[str, Any]:
    """Verify the certificate unless the address says otherwise. By default Celery would accept any."""
    verify_mode = _VERIFY_MODES.get(given.pop("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    if verify_mode is None:
        raise InputError("In REDIS_URL, ssl_cert_reqs must be required or none. Correct it, or leave it out.")
    checks_name = given.pop("ssl_check_hostname", "").lower() != "false" and verify_mode != ssl.CERT_NONE
    for name, path in given.items():
        if name not in _FILE_OPTIONS:
            raise InputError(f"REDIS_URL has the unknown option {name}. Correct it, or leave it out.")
        if not Path(path).is_file():
            raise InputError(f"In REDIS_URL, {name} names {path}, which is not a file. Correct it.")
    return given | {"ssl_cert_reqs": verify_mode, "ssl_check_hostname": checks_name}
