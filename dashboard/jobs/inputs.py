"""What a job may read: the part of the data directory that a worker on another machine is given.

An analysis gets its recording and its baseline. Any other job gets each recording, run or study whose id
stands in its request, with all that is stored on those recordings. So a new kind needs no entry here.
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
_OF_THE_FILE = ("key", "summary", "stamp")
Rows = dict[str, list[dict[str, Any]]]  # by table


@dataclass(frozen=True)
class JobInputs:
    rows: Rows
    files: dict[str, Path]  # where each goes within the worker's data directory, and where it lies here


def collect(workspace: Workspace, job: sqlite3.Row) -> JobInputs:
    request = json.loads(job["request"])
    if job["kind"] == ANALYSIS:
        rows = _of_analysis(workspace, [job["recording_id"], request["baseline_id"]])
    else:
        rows = _of_evaluation(workspace, list(_texts(request)))
    files: dict[str, Path] = {}
    for row in rows["recordings"]:
        stored = workspace.recordings.get(row["id"])  # which brings the row up to date with its file
        row |= {name: _select(workspace, "recordings", "id", [stored.id])[0][name] for name in _OF_THE_FILE}
        if stored.server_folder:  # on the worker, every file is a copy
            row |= {"server_folder": None, "origin": None, "stamp": ""}
        try:
            own = workspace.recordings.files(stored)
        except InputError:
            if job["kind"] == ANALYSIS:
                raise
            continue  # an evaluation reports a missing file beside its other results
        files |= {f"recordings/{stored.id}/{name}": path for name, path in own.items()}
    kept = [f"recordings/{run['recording_id']}/runs/{run['id']}.npz" for run in rows.get("runs", ())]
    kept += [BONN] if job["kind"].startswith("bonn-") else []
    files |= {name: workspace.data_dir / name for name in kept if (workspace.data_dir / name).exists()}
    return JobInputs(rows | {"jobs": [dict(job)]}, files)


def _of_analysis(workspace: Workspace, ids: list[str]) -> Rows:
    return {"recordings": [row | {"subject_id": None} for row in _select(workspace, "recordings", "id", ids)]}


def _of_evaluation(workspace: Workspace, named: list[str]) -> Rows:
    select = partial(_select, workspace)
    members = select("subjects", "study_id", named)
    named = named + _column("id", select("recordings", "subject_id", _column("id", members)))
    named += _column("recording_id", select("runs", "id", named))
    subjects = select("subjects", "id", _column("subject_id", select("recordings", "id", named)))
    recordings = select("recordings", "id", named + _column("baseline_id", subjects))
    ids = _column("id", recordings)
    return {
        "studies": select("studies", "id", named + _column("study_id", subjects)),
        "subjects": subjects,
        "recordings": recordings,
        "settings": select("settings", "name", [f"recording:{name}" for name in ids]),
        **{table: select(table, "recording_id", ids) for table in _tables_on_recordings(workspace)},
    }


def _select(workspace: Workspace, table: str, column: str, values: list[str]) -> list[dict[str, Any]]:
    query = f"SELECT * FROM {table} WHERE {column} IN (SELECT value FROM json_each(?)) ORDER BY rowid"
    return [dict(row) for row in workspace.database.rows(query, json.dumps(values))]


def _column(name: str, rows: list[dict[str, Any]]) -> list[str]:
    return [row[name] for row in rows]


def _texts(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif isinstance(node, dict | list):
        for item in [*node, *node.values()] if isinstance(node, dict) else node:
            yield from _texts(item)


def _tables_on_recordings(workspace: Workspace) -> list[str]:
    query = """SELECT tables.name FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
        WHERE tables.type = 'table' AND columns.name = 'recording_id' AND tables.name != 'jobs'"""
    return [name for (name,) in workspace.database.rows(query)]


def insert(workspace: Workspace, rows: Rows) -> None:
    """On the worker: fill its empty database."""
    with workspace.database.transaction() as connection:
        connection.execute("PRAGMA defer_foreign_keys = ON")
        for table, listed in rows.items():
            for row in listed:
                columns, marks = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
                connection.execute(f'INSERT INTO "{table}" ({columns}) VALUES ({marks})', list(row.values()))


def local_path(workspace: Workspace, name: str) -> Path:
    """On the worker: where one of `JobInputs.files` is to be written."""
    path = (workspace.data_dir / name).resolve()
    if not path.is_relative_to(workspace.data_dir):
        raise InputError("A file of this job has a name that the worker cannot use. Rename it.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
