"""Scoring a stored study: what the scores depend on, and the job that scores one set of results."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.utils.cache import make_key
from analysis.utils.parallel import Progress, part_of
from dashboard.storage import StoredRecording, Workspace
from dashboard.storage.references import ChosenReference, choose_references
from dashboard.storage.worklist import WorklistEntry
from dashboard.ui.messages import without_flags

if TYPE_CHECKING:
    from analysis.result import Result

REFERENCES = {
    "any": "Whichever each has",
    "events": "Events files",
    "notes": "The files' notes",
    "reviews": "Signed-off reviews",
}


def study_fingerprint(
    workspace: Workspace, study_id: str, entries: Sequence[WorklistEntry], uses_stored_runs: bool
) -> str:
    """A hash of everything in the study that its scores depend on, so that no stale figure is shown."""

    def facts(entry: WorklistEntry) -> list[Any]:
        stored = entry.stored
        return [
            *(stored.id, stored.key, stored.name, stored.subject, stored.bad_channels, stored.keep_channels),
            stored.reference and stored.reference.created_at,
            [asdict(correction) for correction in stored.note_corrections],
            entry.sign_off.signed_at if entry.sign_off and entry.signed_off else None,
            entry.run and (entry.run.id if uses_stored_runs else entry.run.baseline_id),
        ]

    baselines = [subject.baseline_id for subject in workspace.studies.subjects(study_id)]
    return make_key(list(map(facts, entries)), None if uses_stored_runs else baselines)


def score_study(workspace: Workspace, request: dict[str, Any], progress: Progress) -> dict[str, Any]:
    """Score the stored results or, if the request has "parameters", new analyses that are not stored."""
    from analysis.evaluation.study.evaluation import ScoredRecording, score_result, summarise
    from analysis.evaluation.study.scores import score_recording

    entries = workspace.worklist.of_study(request["study"])
    parameters = Parameters.from_dict(request["parameters"]) if request["parameters"] else None
    if study_fingerprint(workspace, request["study"], entries, parameters is None) != request["state"]:
        raise InputError("The study changed after this job was asked for. Start it again from Evaluate.")
    chosen = choose_references(workspace, entries, request["reference"])
    thresholds = _thresholds([parameters] if parameters else [e.run.parameters for e in entries if e.run])
    rows = []
    for index, (entry, reference) in enumerate(zip(entries, chosen, strict=True)):
        stored, run_id = entry.stored, entry.run.id if entry.run and not parameters else None
        about = {"file": stored.name, "recording": stored.id, "run": run_id}
        if not isinstance(reference, ChosenReference):
            rows.append(
                ScoredRecording(stored.subject, about | {"error": reference or "It has no reference."})
            )
            continue
        about["reference_from"], seizures = reference
        if not (parameters or run_id):
            rows.append(ScoredRecording(stored.subject, about | {"error": "It has not been analysed."}))
            continue
        progress(index / len(entries), stored.name)
        part = part_of(progress, index / len(entries), (index + 1) / len(entries))
        try:
            result = (
                _detect(workspace, stored, parameters, part)
                if parameters
                else workspace.load_result(run_id or "")
            )
            rows.append(ScoredRecording(stored.subject, about, *score_result(result, seizures, thresholds)))
        except InputError as error:  # as in SzCORE, a failed analysis counts as finding nothing
            missed = score_recording([], seizures, stored.duration_s)
            rows.append(ScoredRecording(stored.subject, about | {"error": without_flags(str(error))}, missed))
    return summarise(rows, thresholds)


def _thresholds(used: Sequence[Parameters]) -> list[float]:
    """Empty where some results go by screening's score and others by λ, as no threshold suits both."""
    from analysis.evaluation.study.evaluation import thresholds_for

    return thresholds_for(used[0]) if len({parameters.screens for parameters in used}) == 1 else []


def _detect(
    workspace: Workspace, stored: StoredRecording, parameters: Parameters, progress: Progress
) -> "Result":
    from analysis.pipeline import detect

    baseline_id = workspace.studies.baseline_for(stored, parameters)
    bad = tuple(name for name in stored.channels if name in stored.bad_channels)
    return detect(
        workspace.recordings.open(stored),
        replace(parameters, bad_channels=bad, keep_channels=stored.keep_channels),
        baseline=workspace.open_recording(baseline_id) if baseline_id else None,
        cache=workspace.cache,
        progress=lambda share, _: progress(share, stored.name),
    )
