"""Exports with the team's reviews in them: one of a run, or a zip of a whole study's."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, count
from pathlib import PurePosixPath
from typing import TYPE_CHECKING
from urllib.parse import urlencode

import numpy as np
from flask import Blueprint, Response, request, send_file

from analysis.errors import InputError
from analysis.recording import Recording
from dashboard.server.context import current_workspace
from dashboard.server.streams import ChunkReader, zipped
from dashboard.storage import EventRow, NotFoundError, Run, SignOff, Workspace

if TYPE_CHECKING:
    from analysis.result import Result
    from dashboard.storage.cohort import Cohort

blueprint = Blueprint("downloads", __name__)

_WITH_STATUS = ("events", "report")  # the formats that show an event's status beside it
_UNSAFE = re.compile(r"[^\w .,()+=@&-]")


def download_url(
    recording_id: str,
    key: str,
    run_id: str | None = None,
    threshold: float | None = None,
    discharge_threshold: float | None = None,
    clip_s: tuple[float, float] | None = None,
    with_date: bool = False,
) -> str:
    """Return the URL of an export in one of `analysis.export.FORMATS`, by default of the latest run.

    `clip_s` is the start and the end of the stretch that an EDF keeps.
    """
    options = {"run": run_id, "threshold": threshold, "discharge_threshold": discharge_threshold}
    options |= {"start_s": clip_s[0], "end_s": clip_s[1]} if clip_s else {}
    options |= {"with_date": 1} if with_date else {}
    query = {name: value for name, value in options.items() if value is not None}
    return f"/download/{recording_id}/{key}?{urlencode(query)}".rstrip("?")


@blueprint.get("/download/<recording_id>/<key>")
def download(recording_id: str, key: str) -> Response:
    from analysis import export

    workspace = current_workspace()
    recording = workspace.open_recording(recording_id)
    run = workspace.runs.choose(recording_id, request.args.get("run"))
    if run is None:
        raise NotFoundError("This recording has not been analysed yet. Analyse it, and then export.")
    result = workspace.load_result(run.id)
    threshold, for_discharges = _number_argument("threshold"), _number_argument("discharge_threshold")
    if (threshold, for_discharges) != (None, None):
        result = result.with_threshold(
            result.parameters.threshold if threshold is None else threshold, for_discharges
        )
    start_s, end_s, clip_s = _number_argument("start_s"), _number_argument("end_s"), None
    if (start_s, end_s) != (None, None):
        clip_s = (start_s or 0.0, recording.duration_s if end_s is None else end_s)
    rows = workspace.reviews.rows_of(recording_id, result)
    signed = (
        _signature(workspace.sign_offs.get(recording_id), run)
        if result.parameters == run.parameters
        else None
    )
    chunks = _export(
        key, result, recording, rows, signed, clip_s, with_date=request.args.get("with_date") == "1"
    )
    return _send(chunks, export.FORMATS[key].media_type, export.file_name(key, _stem(recording.name)))


@blueprint.get("/download/study/<study_id>")
def download_study(study_id: str) -> Response:
    from dashboard.storage.cohort import cohort

    table = cohort(current_workspace(), study_id)
    return _zip(_study_files(current_workspace(), table), _safe_name(table.study.name))


@blueprint.get("/download/outdated/<recording_id>")
def download_outdated(recording_id: str) -> Response:
    """Send a zip of the runs that were made when the file was read differently, without reviews."""
    from analysis import export
    from analysis.result import Result

    workspace = current_workspace()
    stem, runs = _stem(workspace.recordings.get(recording_id).name), workspace.runs.outdated(recording_id)
    if not runs:
        raise NotFoundError("This recording has no outdated runs. Export its runs from Explore.")

    def files() -> Iterator[tuple[str, bytes]]:
        for number, run in enumerate(runs, 1):
            name, path = f"{stem}_run{number}", workspace.runs.saved_file(run.id)
            with suppress(InputError, OSError):  # skip a damaged run, and export the others
                yield f"{name}.npz", path.read_bytes()
                result = Result.load(path)
                no_samples = Recording.of(
                    np.empty((len(result.channels), 0)), result.rate_hz, result.channels
                )
                for key in ("events", "segments"):
                    yield export.file_name(key, name), export.render(key, result, no_samples)

    return _zip(files(), f"{stem}_earlier_runs")


def _study_files(workspace: Workspace, table: "Cohort") -> Iterator[tuple[str, bytes]]:
    """Yield the tables and a folder for each person, and then a list of what could not be exported."""
    from analysis import export
    from dashboard.server.cohort_files import tables

    analysed = [(row.entry, row.entry.run) for row in table.recordings if row.entry.run]
    stems = _unique_stems(
        {e.stored.id: f"{_safe_name(e.stored.subject)}/{_stem(e.stored.name)}" for e, _ in analysed}
    )
    yield from tables(table, stems).items()
    problems = []
    keys = [key for key, each in export.FORMATS.items() if not each.holds_signals]
    for entry, run in analysed:
        stored, signed = entry.stored, _signature(entry.sign_off, run)
        try:
            recording, result = workspace.open_recording(stored.id), workspace.load_result(run.id)
            rows = workspace.reviews.rows_of(stored.id, result)
            for key in keys:
                content = b"".join(_export(key, result, recording, rows, signed))
                yield export.file_name(key, stems[stored.id]), content
        except InputError as error:
            problems.append(f"{stems[stored.id]}: {error}\n")
    if problems:
        yield "not_exported.txt", "".join(problems).encode()


def _unique_stems(stems: dict[str, str]) -> dict[str, str]:
    """Number stems that would collide. The number goes in front, since BIDS names drop a final "_eeg"."""
    taken: set[str] = set()
    for recording_id, stem in stems.items():
        folder, name = stem.split("/")
        numbered = chain([stem], (f"{folder}/{number}_{name}" for number in count(2)))
        stems[recording_id] = next(each for each in numbered if _collision_key(each) not in taken)
        taken.add(_collision_key(stems[recording_id]))
    return stems


def _collision_key(stem: str) -> str:
    return re.sub("_i?eeg$", "", stem.casefold())


def _signature(sign_off: SignOff | None, run: Run) -> tuple[str, float] | None:
    holds = sign_off and sign_off.holds and sign_off.run_id == run.id
    return (sign_off.signed_by, sign_off.signed_at) if sign_off and holds else None


def _export(
    key: str,
    result: "Result",
    recording: Recording,
    rows: list[EventRow],
    sign_off: tuple[str, float] | None,
    clip_s: tuple[float, float] | None = None,
    with_date: bool = False,
) -> Iterator[bytes]:
    from analysis import export

    if key not in _WITH_STATUS:
        rows = [row for row in rows if row.stands]
    notes = [
        export.Note(_status(row), row.comment, row.reviewer, row.review.reviewed_at if row.review else None)
        for row in rows
    ]
    events = [row.event for row in rows]
    return export.stream(
        key, result, recording, events, notes, clip_s=clip_s, sign_off=sign_off, with_date=with_date
    )


def _zip(files: Iterable[tuple[str, bytes]], stem: str) -> Response:
    return _send(zipped(files), "application/zip", f"{stem}.zip")


def _send(chunks: Iterable[bytes], media_type: str, name: str) -> Response:
    response = send_file(io.BufferedReader(ChunkReader(chunks)), media_type, True, name)
    response.headers["Content-Security-Policy"] = "sandbox"
    return response


def _stem(name: str) -> str:
    return _safe_name(PurePosixPath(name).stem)


def _safe_name(text: str) -> str:
    return _UNSAFE.sub("_", text)[:150].strip(". ") or "recording"


def _status(row: EventRow) -> str:
    if row.status == "rejected":
        return row.status
    if row.added and row.status == "accepted":
        return "added"
    remarks = [("retimed", row.retimed), ("not detected in this run", row.detection is None)]
    return ", ".join([row.status, *(remark for remark, holds in remarks if holds)])


def _number_argument(name: str) -> float | None:
    text = request.args.get(name)
    try:
        return float(text) if text else None
    except ValueError as error:
        raise InputError(f"The {name} {text!r} is not a number. Give one such as 0.5.") from error
