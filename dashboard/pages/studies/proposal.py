"""The study, people and baselines that are offered for some recordings. Only their paths are read."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from analysis.study.naming import person_baselines, propose
from dashboard.storage import StoredRecording, Workspace
from dashboard.storage.recordings import natural

_UNNAMED = "New study"


def proposed(workspace: Workspace, recordings: Sequence[StoredRecording]) -> tuple[str, list[dict[str, Any]]]:
    """The study's name, and a row for each recording. What has been settled before stands."""
    recordings = sorted(recordings, key=lambda stored: natural(_path(stored)))
    paths = [_path(stored) for stored in recordings]
    # Several folders that were dropped together are the people of one study.
    apart = len({path.rpartition("/")[0].partition("/")[0] for path in paths}) > 1
    proposals = propose(f"{_UNNAMED}/{path}" if apart else path for path in paths)
    names = [*(stored.study for stored in recordings), *(proposal.study for proposal in proposals), _UNNAMED]
    name = next(filter(None, names))
    studies = {stored.study_id for stored in recordings if stored.study_id}
    studies |= {study.id for study in workspace.studies.all() if study.name.casefold() == name.casefold()}
    subjects = [subject for study_id in studies for subject in workspace.studies.subjects(study_id)]
    settled = {subject.code.casefold(): subject.baseline_id for subject in subjects if subject.baseline_id}
    by_name = set(person_baselines(proposals).values())
    rows = []
    for stored, path, proposal in zip(recordings, paths, proposals, strict=True):
        # A table that cannot be read is more often a list of patients than a recording.
        code = stored.subject or (proposal.person if stored.ready else "")
        is_new = not stored.subject and code.casefold() not in settled
        baseline = stored.id in settled.values() or (is_new and bool(code) and proposal.path in by_name)
        rows.append({"id": stored.id, "path": path, "person": code, "baseline": baseline})
    return name, rows


def _path(stored: StoredRecording) -> str:
    path = stored.file or stored.name.replace("/", " ")
    return f"{PurePath(stored.server_folder).name}/{path}" if stored.server_folder else path
