"""The tokens by which workers on other machines reach the server. Only their digests are kept."""

import json
import secrets
import time
from dataclasses import asdict, dataclass, field

from analysis.errors import InputError
from dashboard.storage.credentials import check_name, token_digest
from dashboard.storage.database import Database, NotFoundError

_SETTINGS_PREFIX = "worker_token:"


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
        rows = self._database.rows(
            f"SELECT value FROM settings WHERE name GLOB '{_SETTINGS_PREFIX}*' ORDER BY name"
        )
        return [Token(**json.loads(value)) for (value,) in rows]

    def add(self, name: str, by: str) -> str:
        """Create a token and return its secret, which cannot be shown again."""
        check_name(name, "a token")
        secret = f"ict_{secrets.token_hex(24)}"
        value = json.dumps(asdict(Token(name, token_digest(secret), by, time.time())))
        if not self._database.change(
            "INSERT OR IGNORE INTO settings VALUES (?, ?)", _SETTINGS_PREFIX + name, value
        ):
            raise InputError(f"The token {name} exists. Revoke it first, or choose another name.")
        return secret

    def revoke(self, name: str) -> None:
        """Its workers are refused from their next request on, and their jobs go to others."""
        if not self._database.change("DELETE FROM settings WHERE name = ?", _SETTINGS_PREFIX + name):
            raise NotFoundError(f"There is no token {name}. `ictoscope token list` shows them all.")

    def find(self, secret: str) -> Token | None:
        digest = token_digest(secret)
        return next((token for token in self.all() if token.digest == digest), None)
