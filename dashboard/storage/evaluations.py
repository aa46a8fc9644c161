"""The stored results of the Evaluate page's jobs."""

import json
import sqlite3
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis.utils.cache import make_key
from dashboard.storage.database import Database


@dataclass(frozen=True)
class Evaluation:
    kind: str
    request: dict[str, Any]
    document: dict[str, Any] = field(repr=False)
    created_by: str
    created_at: float


class EvaluationStore:
    """JSON documents, each looked up by its kind and the request that produced it."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, kind: str, request: Mapping[str, Any]) -> Evaluation | None:
        rows = self._database.rows("SELECT * FROM evaluations WHERE key = ?", make_key(kind, request))
        return _evaluation(rows[0]) if rows else None

    def of_kind(self, kind: str, limit: int = 20) -> list[Evaluation]:
        """Return the latest evaluations of this kind, the newest first."""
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


def _evaluation(row: sqlite3.Row) -> Evaluation:
    request, document = json.loads(row["request"]), json.loads(row["document"])
    return Evaluation(row["kind"], request, document, row["created_by"], row["created_at"])
