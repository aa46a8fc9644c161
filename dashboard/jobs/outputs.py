"""What a worker sends back. It is data from another machine: nothing is stored before it is checked."""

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

_LARGEST_DOCUMENT_BYTES = 64 << 20
_UNFIT = "The worker sent a result that is damaged, or is not this job's. Check the worker, and retry."


def names(kind: str) -> tuple[str, ...]:
    """A job's result, and the files that it leaves in the data directory."""
    return (RESULT, BONN) if kind == "bonn-download" else (RESULT,)


def load_checked(workspace: Workspace, job: sqlite3.Row, attempt: Attempt) -> Any:
    """The `Result` or the document, for `tasks.store`. The job's other files are taken in here."""
    stored = workspace.recordings.get(job["recording_id"]) if job["kind"] == ANALYSIS else None
    try:
        if stored:
            parameters = Parameters.from_dict(json.loads(job["request"])["parameters"])
            return _result(attempt.result_path, stored, parameters)
        document = _document(attempt.result_path)
        if BONN not in names(job["kind"]):
            return document
        from analysis.readers.bonn.dataset import load
        from analysis.readers.bonn.library import Library

        records = load(attempt.folder / BONN)
    except Exception as error:
        raise InputError(_UNFIT) from error
    Library(workspace.data_dir).add(records)
    return document


def _require(holds: object) -> None:
    if not holds:
        raise ValueError


def _plain(node: dict[str, Any]) -> dict[str, Any]:
    """Where a page shows a value, Dash would draw an object with these keys as a component."""
    _require(not {"namespace", "type"} <= node.keys())
    return node


def _document(path: Path) -> dict[str, Any]:
    _require(path.stat().st_size <= _LARGEST_DOCUMENT_BYTES)
    document = json.loads(path.read_bytes(), object_hook=_plain)
    _require(isinstance(document, dict))
    return document


def _result(path: Path, stored: StoredRecording, parameters: Parameters) -> "Result":
    from analysis.result import Result

    with zipfile.ZipFile(path) as archive:  # a saved result is not compressed, so it cannot swell in memory
        _require(sum(member.file_size for member in archive.infolist()) <= path.stat().st_size)
    with np.load(path, allow_pickle=False) as arrays:
        json.loads(arrays["tree"].tobytes(), object_hook=_plain)
    result = Result.load(path)  # which unpickles nothing, and builds only a result's own classes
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
