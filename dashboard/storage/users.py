"""Accounts and their sessions."""

import secrets
import sqlite3
import time
from dataclasses import dataclass

from werkzeug.security import check_password_hash, generate_password_hash

from analysis.errors import InputError
from dashboard.storage.credentials import check_name, token_digest
from dashboard.storage.database import Database, NotFoundError

SHORTEST_PASSWORD = 8


@dataclass(frozen=True)
class Person:
    """A user of the dashboard. Without accounts, all share one name, and `browser` tells them apart."""

    name: str
    is_admin: bool = False
    browser: str = ""

    @property
    def key(self) -> str:
        return f"{self.name}/{self.browser}"

    def may_change(self, owner: str) -> bool:
        return self.is_admin or self.name == owner


LOCAL = Person("local", is_admin=True)


class UserStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Person]:
        return [_person(row) for row in self._database.rows("SELECT * FROM users ORDER BY name")]

    def add(self, name: str, password: str, is_admin: bool = False) -> Person:
        values = (_checked_name(name), _hashed(password), is_admin, time.time())
        if not self._database.change("INSERT OR IGNORE INTO users VALUES (?, ?, ?, 0, ?)", *values):
            raise InputError(f"The account {name} exists. Choose another name, or give it a new password.")
        return Person(name, is_admin)

    def set_password(self, name: str, password: str, kept_session: str = "") -> None:
        """Set a password, and end all of the person's sessions except the one with this token."""
        hashed = _hashed(password)
        with self._database.transaction() as connection:
            name = _stored_name(connection, name)
            connection.execute("UPDATE users SET password_hash = ? WHERE name = ?", (hashed, name))
            statement = "DELETE FROM sessions WHERE user = ? AND token_hash != ?"
            connection.execute(statement, (name, token_digest(kept_session)))

    def has_password(self, name: str, password: str) -> bool:
        rows = self._database.rows("SELECT password_hash FROM users WHERE name = ?", name)
        return any(check_password_hash(hashed, password) for (hashed,) in rows)

    def environment_admin(self) -> str | None:
        return next(
            (name for (name,) in self._database.rows("SELECT name FROM users WHERE from_environment")), None
        )

    def remove(self, name: str) -> None:
        """The person's sessions end at once. Their work stays, under their name."""
        with self._database.transaction() as connection:
            connection.execute("DELETE FROM users WHERE name = ?", (_stored_name(connection, name),))

    def set_environment_admin(self, name: str | None, password: str = "") -> None:
        """Create, update or (for None) remove the admin account that environment variables describe."""
        self._database.change("DELETE FROM users WHERE from_environment AND name IS NOT ?", name)
        if name is None:
            return
        rows = self._database.rows("SELECT * FROM users WHERE name = ?", name)
        if rows and not rows[0]["from_environment"]:
            raise InputError(
                f"ICTOSCOPE_ADMIN_USER names {name}, an account that `ictoscope user add` made. "
                "Choose another name, or unset the variable."
            )
        if not rows or not check_password_hash(rows[0]["password_hash"], password):
            values = (_checked_name(name), _hashed(password), time.time())
            self._database.change("INSERT OR REPLACE INTO users VALUES (?, ?, 1, 1, ?)", *values)

    def sign_in(self, name: str, password: str, lifetime_s: float) -> str | None:
        """Return the token of a new session, or None if the name or the password is wrong."""
        rows = self._database.rows("SELECT * FROM users WHERE name = ?", name)
        if not rows:
            generate_password_hash(password)  # as slow as a real check, so that timing reveals no names
            return None
        if not check_password_hash(rows[0]["password_hash"], password):
            return None
        token, now = secrets.token_urlsafe(32), time.time()
        with self._database.transaction() as connection:
            connection.execute("DELETE FROM sessions WHERE expires_at < ?", (now,))
            connection.execute(
                "INSERT INTO sessions SELECT ?, name, ? FROM users WHERE password_hash = ?",
                (token_digest(token), now + lifetime_s, rows[0]["password_hash"]),
            )
        return token

    def signed_in(self, token: str) -> Person | None:
        query = (
            "SELECT users.* FROM sessions JOIN users ON name = user WHERE token_hash = ? AND expires_at > ?"
        )
        rows = self._database.rows(query, token_digest(token), time.time())
        return _person(rows[0]) if rows else None

    def sign_out(self, token: str) -> None:
        self._database.change("DELETE FROM sessions WHERE token_hash = ?", token_digest(token))


def _person(row: sqlite3.Row) -> Person:
    return Person(row["name"], bool(row["is_admin"]))


def _stored_name(connection: sqlite3.Connection, name: str) -> str:
    row = connection.execute("SELECT * FROM users WHERE name = ?", (name,)).fetchone()
    if row is None:
        raise NotFoundError(f"There is no account {name}. `ictoscope user list` shows them all.")
    if row["from_environment"]:
        raise InputError(
            f"The account {name} comes from ICTOSCOPE_ADMIN_USER and ICTOSCOPE_ADMIN_PASSWORD. "
            "Change or unset those, and restart the server."
        )
    return str(row["name"])


def _checked_name(name: str) -> str:
    check_name(name, "an account")
    if name.lower() == LOCAL.name:
        raise InputError(f"The name {name} stands for work done without signing in. Choose another.")
    return name


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"The password is too short. Use at least {SHORTEST_PASSWORD} characters.")
    return generate_password_hash(password, method="scrypt")
