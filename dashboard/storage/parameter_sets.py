"""The parameter sets that the team has saved by name."""

import json
import sqlite3
import time
from dataclasses import dataclass, replace

from analysis.errors import InputError
from analysis.parameters import Parameters
from dashboard.storage.database import Database, NotFoundError, clean_name
from dashboard.storage.users import Person


@dataclass(frozen=True)
class ParameterSet:
    name: str
    parameters: Parameters
    created_by: str
    created_at: float


class ParameterSetStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[ParameterSet]:
        rows = self._database.rows("SELECT * FROM parameter_sets ORDER BY name COLLATE NOCASE")
        return [_parameter_set(row) for row in rows]

    def get(self, name: str) -> ParameterSet:
        rows = self._database.rows("SELECT * FROM parameter_sets WHERE name = ?", name)
        if not rows:
            raise NotFoundError(f"The parameter set “{name}” no longer exists. Choose another.")
        return _parameter_set(rows[0])

    def save(
        self, name: str, parameters: Parameters, person: Person, overwrite: bool = False
    ) -> ParameterSet:
        """Store the parameters, without those that apply to one recording only."""
        name = clean_name(name, "the parameter set a name")
        general = replace(parameters, bad_channels=(), keep_channels=(), components=(), quiet_s=None)
        saved = ParameterSet(name, general, person.name, time.time())
        with self._database.transaction() as connection:
            owner = _owner(connection, name)
            if owner and not (overwrite and person.may_change(owner)):
                raise InputError(f"{owner} has already saved a set named “{name}”. Choose another name.")
            values = (name, json.dumps(general.to_dict()), saved.created_by, saved.created_at)
            connection.execute("INSERT OR REPLACE INTO parameter_sets VALUES (?, ?, ?, ?)", values)
        return saved

    def delete(self, name: str, person: Person) -> None:
        with self._database.transaction() as connection:
            owner = _owner(connection, name)
            if owner and not person.may_change(owner):
                raise InputError(f"Only {owner}, who saved “{name}”, or an admin can delete it.")
            connection.execute("DELETE FROM parameter_sets WHERE name = ?", (name,))


def _owner(connection: sqlite3.Connection, name: str) -> str | None:
    row = connection.execute("SELECT created_by FROM parameter_sets WHERE name = ?", (name,)).fetchone()
    return row[0] if row else None


def _parameter_set(row: sqlite3.Row) -> ParameterSet:
    parameters = Parameters.from_dict(json.loads(row["parameters"]))
    return ParameterSet(row["name"], parameters, row["created_by"], row["created_at"])
