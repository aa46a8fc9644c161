"""The study, people and baselines that are offered for some recordings. Only their paths are read."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from analysis.evaluation.study.naming import are_lists, person_baselines, propose
from dashboard.storage import StoredRecording, Workspace
from dashboard.storage.recordings import natural_key

_UNNAMED = "New study"
# BIDS's other copies of the same recordings. Like lists of patients, they stay out unless given a code.
_BIDS_EXTRAS = frozenset({"derivatives", "sourcedata"})


def proposed(workspace: Workspace, recordings: Sequence[StoredRecording]) -> tuple[str, list[dict[str, Any]]]:
    """The study's name, and a row for each recording. Earlier codes and baselines are kept."""
    recordings = sorted(recordings, key=lambda stored: natural_key(_path(stored)))
    paths = [_path(stored) for stored in recordings]
    # Several folders that were dropped together are the people of one study.
    several_folders = len({path.rpartition("/")[0].partition("/")[0] for path in paths}) > 1
    proposals = propose(f"{_UNNAMED}/{path}" if several_folders else path for path in paths)
    names = [*(stored.study for stored in recordings), *(proposal.study for proposal in proposals), _UNNAMED]
    name = next(filter(None, names))
    studies = {stored.study_id for stored in recordings if stored.study_id}
    studies |= {study.id for study in workspace.studies.all() if study.name.casefold() == name.casefold()}
    subjects = [subject for study_id in studies for subject in workspace.studies.subjects(study_id)]
    baseline_of = {
        subject.code.casefold(): subject.baseline_id for subject in subjects if subject.baseline_id
    }
    by_name = set(person_baselines(proposals).values())
    lists, rows = are_lists([(stored.name, stored.size_bytes) for stored in recordings]), []
    for stored, path, proposal, is_list in zip(recordings, paths, proposals, lists, strict=True):
        is_extra = not _BIDS_EXTRAS.isdisjoint(path.split("/")[1:-1])
        code = stored.subject or ("" if is_list or is_extra else proposal.person)
        is_new = not stored.subject and code.casefold() not in baseline_of
        baseline = stored.id in baseline_of.values() or (is_new and bool(code) and proposal.path in by_name)
        rows.append({"id": stored.id, "path": path, "person": code, "baseline": baseline})
    return name, rows


def _path(stored: StoredRecording) -> str:
    path = stored.file or stored.name.replace("/", " ")
    return f"{PurePath(stored.server_folder).name}/{path}" if stored.server_folder else path
