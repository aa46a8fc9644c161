"""A job's inputs: the part of the data directory that a worker on another machine is given.

An analysis gets its recording and its baseline. Any other job gets each recording, run or study whose id
appears in its request, with everything that is stored about those recordings. A new kind of job therefore
needs no entry here.
"""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from dashboard.jobs.job import ANALYSIS
from dashboard.storage import Workspace

BONN = "bonn.zip"
_FILE_COLUMNS = ("key", "summary", "stamp")
Rows = dict[str, list[dict[str, Any]]]  # by table


@dataclass(frozen=True)
class JobInputs:
    rows: Rows
    files: dict[str, Path]  # from a file's path within the worker's data directory to its path on the server


def collect(workspace: Workspace, job: sqlite3.Row) -> JobInputs:
    """On the server: gather the database rows and the files that the job needs."""
    request = json.loads(job["request"])
    if job["kind"] == ANALYSIS:
        rows = _analysis_rows(workspace, [job["recording_id"], request["baseline_id"]])
    else:
        rows = _evaluation_rows(workspace, list(_strings_in(request)))
    files: dict[str, Path] = {}
    for row in rows["recordings"]:
        stored = workspace.recordings.get(row["id"])  # this updates the row if the file has changed
        row |= {name: _select(workspace, "recordings", "id", [stored.id])[0][name] for name in _FILE_COLUMNS}
        if stored.server_folder:  # on the worker, every file is a copy
            row |= {"server_folder": None, "origin": None, "stamp": ""}
        try:
            recording_files = workspace.recordings.files(stored)
        except InputError:
            if job["kind"] == ANALYSIS:
                raise
            continue  # an evaluation reports a missing file beside its other results
        files |= {f"recordings/{stored.id}/{name}": path for name, path in recording_files.items()}
    other_files = [f"recordings/{run['recording_id']}/runs/{run['id']}.npz" for run in rows.get("runs", ())]
    other_files += [BONN] if job["kind"].startswith("bonn-") else []
    files |= {name: workspace.data_dir / name for name in other_files if (workspace.data_dir / name).exists()}
    return JobInputs(rows | {"jobs": [dict(job)]}, files)


def _analysis_rows(workspace: Workspace, ids: list[str]) -> Rows:
    return {"recordings": [row | {"subject_id": None} for row in _select(workspace, "recordings", "id", ids)]}


def _evaluation_rows(workspace: Workspace, named_ids: list[str]) -> Rows:
    select = partial(_select, workspace)
    members = select("subjects", "study_id", named_ids)
    named_ids = named_ids + _column("id", select("recordings", "subject_id", _column("id", members)))
    named_ids += _column("recording_id", select("runs", "id", named_ids))
    subjects = select("subjects", "id", _column("subject_id", select("recordings", "id", named_ids)))
    recordings = select("recordings", "id", named_ids + _column("baseline_id", subjects))
    ids = _column("id", recordings)
    return {
        "studies": select("studies", "id", named_ids + _column("study_id", subjects)),
        "subjects": subjects,
        "recordings": recordings,
        "settings": select("settings", "name", [f"recording:{name}" for name in ids]),
        **{table: select(table, "recording_id", ids) for table in _per_recording_tables(workspace)},
    }


def _select(workspace: Workspace, table: str, column: str, values: list[str]) -> list[dict[str, Any]]:
    query = f"SELECT * FROM {table} WHERE {column} IN (SELECT value FROM json_each(?)) ORDER BY rowid"
    return [dict(row) for row in workspace.database.rows(query, json.dumps(values))]


def _column(name: str, rows: list[dict[str, Any]]) -> list[str]:
    return [row[name] for row in rows]


def _strings_in(node: object) -> Iterator[str]:
    """Yield every string in a JSON value, keys included."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, dict | list):
        for item in [*node, *node.values()] if isinstance(node, dict) else node:
            yield from _strings_in(item)


def _per_recording_tables(workspace: Workspace) -> list[str]:
    query = """SELECT tables.name FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
        WHERE tables.type = 'table' AND columns.name = 'recording_id' AND tables.name != 'jobs'"""
    return [name for (name,) in workspace.database.rows(query)]


def insert(workspace: Workspace, rows: Rows) -> None:
    """On the worker: fill its empty database."""
    with workspace.database.transaction() as connection:
        connection.execute("PRAGMA defer_foreign_keys = ON")
        for table, table_rows in rows.items():
            for row in table_rows:
                columns, placeholders = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
                connection.execute(
                    f'INSERT INTO "{table}" ({columns}) VALUES ({placeholders})', list(row.values())
                )


def local_path(workspace: Workspace, name: str) -> Path:
    """On the worker: return the path to write one of `JobInputs.files` to, and create its folder."""
    path = (workspace.data_dir / name).resolve()
    if not path.is_relative_to(workspace.data_dir):
        raise InputError("A file of this job has a name that the worker cannot use. Rename it.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
