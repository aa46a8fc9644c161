"""Checking a worker's outputs. They come from another machine, so nothing is stored unchecked."""

import json
import math
import sqlite3
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.errors import InputError
from analysis.parameters import Parameters
from dashboard.jobs.attempt import RESULT, Attempt
from dashboard.jobs.inputs import BONN
from dashboard.jobs.job import ANALYSIS
from dashboard.storage import StoredRecording, Workspace

if TYPE_CHECKING:
    from analysis.result import Result

_MAX_DOCUMENT_BYTES = 64 << 20
_INVALID = "The worker sent a result that is damaged, or is not this job's. Check the worker, and retry."


def names(kind: str) -> tuple[str, ...]:
    """Return the names of a job's outputs: its result, and any file that it adds to the data directory."""
    return (RESULT, BONN) if kind == "bonn-download" else (RESULT,)


def load_checked(workspace: Workspace, job: sqlite3.Row, attempt: Attempt) -> "Result | dict[str, Any]":
    """Return the `Result` or the JSON document for `tasks.store`. Downloaded Bonn data are stored here."""
    stored = workspace.recordings.get(job["recording_id"]) if job["kind"] == ANALYSIS else None
    try:
        if stored:
            parameters = Parameters.from_dict(json.loads(job["request"])["parameters"])
            return _load_result(attempt.result_path, stored, parameters)
        document = _load_document(attempt.result_path)
        if BONN not in names(job["kind"]):
            return document
        from analysis.readers.bonn.dataset import load
        from analysis.readers.bonn.library import Library

        records = load(attempt.folder / BONN)
    except Exception as error:
        raise InputError(_INVALID) from error
    Library(workspace.data_dir).add(records)
    return document


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _reject_component(node: dict[str, Any]) -> dict[str, Any]:
    """Refuse a JSON object that Dash would render as a component if a page showed it."""
    _require(not {"namespace", "type"} <= node.keys())
    return node


def _load_document(path: Path) -> dict[str, Any]:
    _require(path.stat().st_size <= _MAX_DOCUMENT_BYTES)
    document = json.loads(path.read_bytes(), object_hook=_reject_component)
    _require(isinstance(document, dict))
    return document


def _load_result(path: Path, stored: StoredRecording, parameters: Parameters) -> "Result":
    from analysis.result import Result

    with zipfile.ZipFile(path) as archive:  # saved results are uncompressed, so this refuses zip bombs
        _require(sum(member.file_size for member in archive.infolist()) <= path.stat().st_size)
    with np.load(path, allow_pickle=False) as arrays:
        json.loads(arrays["tree"].tobytes(), object_hook=_reject_component)
    result = Result.load(path)  # this unpickles nothing, and builds only a result's own classes
    _require(result.parameters == parameters and set(result.channels) <= set(stored.channels))
    _require(result.rate_hz == stored.rate_hz and math.isclose(result.duration_s, stored.duration_s))
    _require(len(result.sources) == len(result.tracks))
    for track in result.tracks:  # kernels index the samples by these, and check no bounds
        limits = np.concatenate([[0], track.bounds, [round(stored.duration_s * stored.rate_hz)]])
        _require(track.bounds.dtype.kind == "i" and (np.diff(limits) >= 0).all())
    for event in result.events:
        _require(0 <= event.onset_s <= stored.duration_s and 0 <= event.duration_s < math.inf)
    texts = (*result.warnings, *(event.kind for event in result.events), *(s.name for s in result.sources))
    _require(all(isinstance(text, str) for text in texts))
    return result
