"""Every figure of docs/screening.md, from the folder of public recordings."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis import screening
from analysis.errors import InputError
from analysis.events import Event
from analysis.parallel import Progress, no_progress, part_of
from analysis.screening.discharges import candidates as discharges
from analysis.validation import ablation, corpus, spikes
from analysis.validation.corpus import Case, Group
from analysis.version import __version__

DEFAULT_THRESHOLD = 0.5
THRESHOLDS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)


def evaluate(folder: Path, progress: Progress = no_progress) -> dict[str, Any]:
    """A JSON-ready dictionary: the targets, the trade-off, the held-out figures and the ablations."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder of public EEG.")
    loaders = (corpus.siena, corpus.healthy, corpus.clips, corpus.bonn, corpus.simulated)
    cases = [case for load in loaders for case in load(folder)]
    trials = spikes.trials([case for case in cases if case.group == Group.EEGMAT])
    everything = [*cases, *(trial.spiked for trial in trials)]
    for done, case in enumerate(everything):
        progress(0.2 * done / len(everything), "Screening")
        _ = case.evidence
    progress(0.2, "Leaving one patient out")
    return {
        "version": __version__,
        "figures": figures(cases, trials, DEFAULT_THRESHOLD),
        "trade_off": [figures(cases, trials, threshold) for threshold in THRESHOLDS],
        "held_out": {"siena": ablation.leave_one_patient_out(cases), "spikes": spikes.held_out(trials)},
        "discharge_ablation": [
            {"without": name} | spikes.held_out(trials, name) for name in discharges.WEIGHTS
        ],
        "ablation": ablation.table(cases, part_of(progress, 0.25, 1)),
    }


def figures(cases: Sequence[Case], trials: Sequence[spikes.Trial], threshold: float) -> dict[str, Any]:
    """What the detector reports at one threshold, for each group that has cases."""
    out: dict[str, Any] = {"threshold": threshold}
    for group in dict.fromkeys(case.group for case in cases):
        reported = {case: screening.events(case.evidence, threshold) for case in cases if case.group == group}
        out[group.value] = _bonn(reported) if group == Group.BONN else _counts(reported)
        if group == Group.MICHIGAN:
            out[group.value]["onsets_s"] = [
                e.onset_s for found in reported.values() for e in _seizures(found)
            ]
    hits = [
        (s, hit)
        for trial in trials
        for s, hit in zip(trial.spikes, spikes.found(trial, threshold), strict=True)
    ]
    out["spikes"] = {"count": len(hits), "found": sum(hit for _, hit in hits)}
    for name, narrow in (("under_70_ms", True), ("from_70_ms", False)):
        some = [hit for spike, hit in hits if (spike.width_s < 0.07) == narrow]
        out["spikes"][name] = {"count": len(some), "found": sum(some)}
    return out


def _seizures(events: Sequence[Event]) -> list[Event]:
    return [event for event in events if event.kind == "seizure"]


def _counts(reported: dict[Case, tuple[Event, ...]]) -> dict[str, Any]:
    kinds = Counter(event.kind for events in reported.values() for event in events)
    return {
        "count": len(reported),
        "flagged": sum(bool(_seizures(events)) for events in reported.values()),
        "seizures": kinds["seizure"],
        "discharges": kinds["discharge"],
        "minutes": sum(case.clip.recording.duration_s for case in reported) / 60,
        "wrong": [
            case.name for case, events in reported.items() if bool(_seizures(events)) != case.has_seizure
        ],
    }


def _bonn(reported: dict[Case, tuple[Event, ...]]) -> dict[str, dict[str, int]]:
    """Records with a seizure, by set."""
    flagged = [case for case, events in reported.items() if _seizures(events)]
    return {
        part: {
            letter: sum(c.person == letter and c.fitted_on in fitted for c in flagged) for letter in "ABCDE"
        }
        for part, fitted in (("all", (True, False)), ("even", (False,)))
    }
