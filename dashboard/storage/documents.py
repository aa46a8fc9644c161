"""Named parameter sets, and stored evaluations."""

import json
import sqlite3
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.utils.cache import make_key
from dashboard.storage.database import Database, NotFoundError, clean_name
from dashboard.storage.users import Person


@dataclass(frozen=True)
class ParameterSet:
    name: str
    parameters: Parameters
    created_by: str
    created_at: float


@dataclass(frozen=True)
class Evaluation:
    kind: str
    request: dict[str, Any]
    document: dict[str, Any] = field(repr=False)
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
        """Keep the parameters, less those that make sense for one recording only."""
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


class EvaluationStore:
    """JSON documents, each found again by its kind and the request that made it."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, kind: str, request: Mapping[str, Any]) -> Evaluation | None:
        rows = self._database.rows("SELECT * FROM evaluations WHERE key = ?", make_key(kind, request))
        return _evaluation(rows[0]) if rows else None

    def of_kind(self, kind: str, limit: int = 20) -> list[Evaluation]:
        """The newest first."""
        query = "SELECT * FROM evaluations WHERE kind = ? ORDER BY created_at DESC LIMIT ?"
        return [_evaluation(row) for row in self._database.rows(query, kind, limit)]

    def save(self, kind: str, request: Mapping[str, Any], document: Mapping[str, Any], by: str) -> None:
        with self._database.transaction() as connection:
            self.insert(connection, kind, request, document, by)

    @staticmethod
    def insert(
        connection: sqlite3.Connection,
        kind: str,
        request: Mapping[str, Any],
        document: Mapping[str, Any],
        by: str,
    ) -> None:
        """`save`, as a part of the caller's transaction."""
        values = (make_key(kind, request), kind, json.dumps(request), json.dumps(document), by, time.time())
        connection.execute("INSERT OR REPLACE INTO evaluations VALUES (?, ?, ?, ?, ?, ?)", values)


def _owner(connection: sqlite3.Connection, name: str) -> str | None:
    row = connection.execute("SELECT created_by FROM parameter_sets WHERE name = ?", (name,)).fetchone()
    return row[0] if row else None


def _parameter_set(row: sqlite3.Row) -> ParameterSet:
    parameters = Parameters.from_dict(json.loads(row["parameters"]))
    return ParameterSet(row["name"], parameters, row["created_by"], row["created_at"])


def _evaluation(row: sqlite3.Row) -> Evaluation:
    request, document = json.loads(row["request"]), json.loads(row["document"])
    return Evaluation(row["kind"], request, document, row["created_by"], row["created_at"])
