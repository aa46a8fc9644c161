"""The tokens by which workers on other machines reach the server. Only their digests are kept."""

import hashlib
import json
import re
import secrets
import time
from dataclasses import asdict, dataclass, field

from analysis.errors import InputError
from dashboard.storage.database import Database, NotFoundError

_SETTING = "worker_token:"
_NAME = re.compile(r"\w[\w.@+-]{0,63}")


@dataclass(frozen=True)
class Token:
    name: str
    digest: str = field(repr=False)
    created_by: str
    created_at: float


class TokenStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Token]:
        rows = self._database.rows(f"SELECT value FROM settings WHERE name GLOB '{_SETTING}*' ORDER BY name")
        return [Token(**json.loads(value)) for (value,) in rows]

    def add(self, name: str, by: str) -> str:
        """Returns the secret, which cannot be shown again."""
        if not _NAME.fullmatch(name):
            raise InputError(
                f"{name!r} cannot be a token's name. Use up to 64 letters, digits and . @ + - _."
            )
        secret = f"ict_{secrets.token_hex(24)}"
        value = json.dumps(asdict(Token(name, _digest(secret), by, time.time())))
        if not self._database.change("INSERT OR IGNORE INTO settings VALUES (?, ?)", _SETTING + name, value):
            raise InputError(f"The token {name} exists. Revoke it first, or choose another name.")
        return secret

    def revoke(self, name: str) -> None:
        """Its workers are refused from their next request on, and their jobs go to others."""
        if not self._database.change("DELETE FROM settings WHERE name = ?", _SETTING + name):
            raise NotFoundError(f"There is no token {name}. `ictoscope token list` shows them all.")

    def find(self, secret: str) -> Token | None:
        digest = _digest(secret)
        return next((token for token in self.all() if token.digest == digest), None)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
