"""The team's own montages, which can be applied to any recording."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.errors import InputError
from dashboard.storage.database import Database, NotFoundError, clean_name
from dashboard.storage.users import Person

_SETTINGS_PREFIX = "montage:"
_MAX_NAME_LENGTH, _MAX_ROWS, _MAX_ROW_LENGTH = 40, 256, 100


@dataclass(frozen=True)
class SavedMontage:
    """`derivations` are as `analysis.preprocessing.montage.custom` takes them."""

    name: str
    derivations: tuple[str, ...]
    created_by: str


class MontageStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[SavedMontage]:
        query = "SELECT value FROM settings WHERE name GLOB ? ORDER BY name COLLATE NOCASE"
        return [_montage(row[0]) for row in self._database.rows(query, f"{_SETTINGS_PREFIX}*")]

    def get(self, name: str) -> SavedMontage:
        rows = self._database.rows("SELECT value FROM settings WHERE name = ?", _SETTINGS_PREFIX + name)
        if not rows:
            raise NotFoundError(f"The montage “{name}” no longer exists. Choose another.")
        return _montage(rows[0][0])

    def save(self, name: str, derivations: Sequence[str], person: Person) -> SavedMontage:
        """Store a montage. It replaces one of the same name, if this person may change that one."""
        name = clean_name(name, "the montage a name", _MAX_NAME_LENGTH)
        if not 0 < len(derivations) <= _MAX_ROWS or max(map(len, derivations)) > _MAX_ROW_LENGTH:
            raise InputError(f"Give the montage from 1 to {_MAX_ROWS} rows, each such as Fp1-F7.")
        self._replace(name, json.dumps([name, list(derivations), person.name]), person)
        return self.get(name)

    def delete(self, name: str, person: Person) -> None:
        self._replace(name, None, person)

    def _replace(self, name: str, value: str | None, person: Person) -> None:
        key = _SETTINGS_PREFIX + name
        with self._database.transaction() as connection:
            old = connection.execute("SELECT value FROM settings WHERE name = ?", (key,)).fetchone()
            if old and not person.may_change(owner := _montage(old[0]).created_by):
                raise InputError(
                    f"Only {owner}, who saved “{name}”, or an admin can change it. Use another name."
                )
            connection.execute("DELETE FROM settings WHERE name = ?", (key,))
            if value:
                connection.execute("INSERT INTO settings VALUES (?, ?)", (key, value))


def _montage(value: str) -> SavedMontage:
    name, derivations, created_by = json.loads(value)
    return SavedMontage(name, tuple(derivations), created_by)
