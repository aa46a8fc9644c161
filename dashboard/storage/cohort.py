"""The cohort table: a study's results after review, by recording and by person, with their scores."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from analysis.errors import InputError
from analysis.evaluation.study.scores import Counts, SzcoreScores, score_recording, total
from analysis.events import Event
from analysis.utils.cache import make_key
from dashboard.storage import run_cache
from dashboard.storage.references import NOTHING_NOTED, ChosenReference, choose_references
from dashboard.storage.studies import Study
from dashboard.storage.worklist import WorklistEntry
from dashboard.storage.workspace import Workspace

NO_NOTES = "no seizure noted"
_SOURCE_LABELS = {"events": "events file", "notes": "notes", "reviews": "signed-off review"}
_CACHE_KIND, _SCORES_VERSION = "scores", 1
_HOUR_S = 3600


@dataclass(frozen=True)
class Figures:
    """The counts of one recording, or their sum over several. A rate is None if no time was analysed."""

    recordings: int = 0
    analysed: int = 0
    signed_off: int = 0
    recorded_s: float = 0.0
    analysed_s: float = 0.0
    seizures: int = 0
    seizure_s: float = 0.0
    discharges: int = 0
    reviewed: int = 0
    unreviewed: int = 0
    warnings: int = 0
    sides: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "Figures") -> "Figures":
        return Figures(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    @property
    def hours(self) -> float:
        return self.recorded_s / _HOUR_S

    @property
    def burden_percent(self) -> float | None:
        """The share of the time that is spent in seizures."""
        return 100 * self.seizure_s / self.analysed_s if self.analysed_s else None

    @property
    def discharges_per_hour(self) -> float | None:
        return _HOUR_S * self.discharges / self.analysed_s if self.analysed_s else None

    @property
    def side(self) -> str:
        """The side with the most discharges, or all of the sides that tie."""
        most = max(self.sides.values(), default=0)
        return " = ".join(sorted(name for name, count in self.sides.items() if count == most > 0))


@dataclass(frozen=True)
class RecordingRow:
    entry: WorklistEntry
    is_baseline: bool
    figures: Figures
    warnings: tuple[str, ...]
    reference: str = ""  # what it was scored against
    scores: SzcoreScores | None = None


@dataclass(frozen=True)
class PersonRow:
    code: str
    baseline: str  # the recording's name
    figures: Figures
    scores: SzcoreScores | None


@dataclass(frozen=True)
class Cohort:
    """`total` is that of `analysis.evaluation.study.scores.total`, or None if nothing has a reference."""

    study: Study
    recordings: list[RecordingRow]
    people: list[PersonRow]
    figures: Figures
    total: dict[str, Any] | None

    @property
    def mixes_parameters(self) -> bool:
        """Whether the results differ in more than their choice of channels."""
        runs = (row.entry.run for row in self.recordings if row.entry.run)
        distinct = {id(run.parameters): run.parameters for run in runs}.values()
        general = {make_key(replace(p, bad_channels=(), keep_channels=()).to_dict()) for p in distinct}
        return len(general) > 1


def cohort(workspace: Workspace, study_id: str) -> Cohort:
    study, entries = workspace.studies.get(study_id), workspace.worklist.of_study(study_id)
    subjects = workspace.studies.subjects(study_id)
    baselines = {subject.id: subject.baseline_id for subject in subjects}
    scored = _scores_by_recording(workspace, entries)
    rows, of_subject = [], defaultdict(list)
    for entry in entries:
        baseline_id = baselines.get(entry.stored.subject_id or "")
        source, scores, problems = scored.get(entry.stored.id, ("", None, ()))
        warnings = (*warnings_of(entry, baseline_id), *problems)
        figures = _figures(entry, len(warnings))
        rows.append(RecordingRow(entry, baseline_id == entry.stored.id, figures, warnings, source, scores))
        of_subject[entry.stored.subject_id].append(rows[-1])
    people = [_person_row(s.code, s.baseline_id, of_subject[s.id]) for s in subjects]
    by_code = {person.code: person.scores for person in people if person.scores}
    overall = sum((person.figures for person in people), Figures())
    return Cohort(study, rows, people, overall, total(by_code) if by_code else None)


def warnings_of(entry: WorklistEntry, baseline_id: str | None = None) -> tuple[str, ...]:
    """Return the warnings of a recording and of its result. `baseline_id` is that of its person."""
    stored, run = entry.stored, entry.run
    warnings = [stored.question, *stored.warnings, *(entry.tally.warnings if entry.tally else ())]
    if run is None:
        warnings.append(stored.reread)
    elif baseline_id not in (None, stored.id, run.baseline_id) and run.parameters.uses_background:
        warnings.append("The result was not made against the person's baseline. Analyse it again.")
    if entry.sign_off and not entry.signed_off:
        warnings.append(f"It has changed since {entry.sign_off.signed_by} signed it off.")
    return tuple(dict.fromkeys(filter(None, warnings)))


def _figures(entry: WorklistEntry, warnings: int) -> Figures:
    if (tally := entry.tally) is None:
        return Figures(recordings=1, recorded_s=entry.stored.duration_s, warnings=warnings)
    recorded_s = tally.recorded_s or entry.stored.duration_s
    counts = (tally.seizures, tally.seizure_s, tally.discharges, tally.reviewed, tally.unreviewed, warnings)
    return Figures(1, 1, int(entry.signed_off), recorded_s, recorded_s, *counts, Counter(tally.sides))


def _person_row(code: str, baseline_id: str | None, rows: Sequence[RecordingRow]) -> PersonRow:
    names = (row.entry.stored.name for row in rows if row.is_baseline)
    scores = [row.scores for row in rows if row.scores]
    return PersonRow(
        code,
        next(names, "a deleted recording" if baseline_id else ""),
        sum((row.figures for row in rows), Figures()),
        sum(scores, SzcoreScores()) if scores else None,
    )


def _scores_by_recording(
    workspace: Workspace, entries: Sequence[WorklistEntry]
) -> dict[str, tuple[str, SzcoreScores | None, tuple[str, ...]]]:
    """By recording id: the kind of reference, the detector's scores before review, and any problem."""
    analysed = [e for e in entries if e.run and e.tally and e.tally.recorded_s]  # 0 s if the run is damaged
    usable: dict[str, tuple[WorklistEntry, ChosenReference]] = {}
    scored: dict[str, tuple[str, SzcoreScores | None, tuple[str, ...]]] = {}
    for entry, reference in zip(analysed, choose_references(workspace, analysed), strict=True):
        if isinstance(reference, str):
            scored[entry.stored.id] = ("", None, (f"It is not scored. {reference}",))
        elif reference and entry.run:
            usable[entry.run.id] = (entry, reference)
    keys = {run_id: f"{_SCORES_VERSION}:{reference.seizures}" for run_id, (_, reference) in usable.items()}
    cached = run_cache.get_or_compute(
        workspace.database, _CACHE_KIND, keys, lambda run_id: _score(*usable[run_id])
    )
    for run_id, (entry, reference) in usable.items():
        if isinstance(counts := cached[run_id], str):
            scored[entry.stored.id] = ("", None, (f"It is not scored. {counts}",))
        else:
            source = NO_NOTES if reference == NOTHING_NOTED else _SOURCE_LABELS[reference.source]
            scored[entry.stored.id] = (source, SzcoreScores(Counts(**counts[0]), Counts(**counts[1])), ())
    return scored


def _score(entry: WorklistEntry, reference: ChosenReference) -> list[dict[str, Any]] | str:
    """Return the event-based and the sample-based counts, or the reason why there are none."""
    assert entry.tally is not None
    events = [Event(a, b - a, "seizure", (), 1.0) for a, b in entry.tally.detected_seizures_s]
    gaps_s = [(entry.tally.recorded_s, entry.stored.duration_s)]  # only their length matters
    try:
        scores = score_recording(events, reference.seizures, entry.stored.duration_s, gaps_s)
    except InputError as error:
        return str(error)
    return [asdict(scores.event), asdict(scores.sample)]
