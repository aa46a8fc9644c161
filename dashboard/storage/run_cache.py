"""A cache of small values derived from runs, so that listing runs need not open their result files."""

import json
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from dashboard.storage.database import Database
from dashboard.storage.disk_space import DiskFullError


def put(connection: sqlite3.Connection, run_id: str, kind: str, key: str, value: object) -> None:
    """Cache a JSON value, unless the run was deleted meanwhile."""
    statement = "INSERT OR REPLACE INTO digests SELECT id, ?, ?, ? FROM runs WHERE id = ?"
    connection.execute(statement, (kind, key, json.dumps(value), run_id))


def get_or_compute(
    database: Database, kind: str, keys: Mapping[str, str], compute: Callable[[str], object]
) -> dict[str, Any]:
    """Return the JSON value for each run id in `keys`, computing those that are not cached under their key.

    `compute` returns None for a value that is not available now. That is not cached.
    """
    query = """SELECT run_id, key, value FROM digests
        WHERE kind = ? AND run_id IN (SELECT value FROM json_each(?))"""
    rows = database.rows(query, kind, json.dumps(list(keys)))
    values = {run_id: json.loads(value) for run_id, key, value in rows if keys[run_id] == key}
    fresh = {run_id: json.loads(json.dumps(compute(run_id))) for run_id in keys if run_id not in values}
    if cacheable := {run_id: value for run_id, value in fresh.items() if value is not None}:
        # On a full disk the list must still open, since that is where recordings are deleted.
        with suppress(DiskFullError), database.transaction() as connection:
            for run_id, value in cacheable.items():
                put(connection, run_id, kind, keys[run_id], value)
    return values | fresh
