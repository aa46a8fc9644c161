"""The figures of docs/discharges.md: discharges found against false ones, in people left out of training."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.detection import screening
from analysis.detection.blocks import second_count
from analysis.detection.discharges import events as discharge_events
from analysis.detection.discharges import table
from analysis.detection.discharges.model import DischargeModel
from analysis.detection.evidence import NameLists
from analysis.events import UNGROUPED, Event
from analysis.readers import read
from analysis.recording import Recording
from analysis.synthetic.injection import SPIKE_SD, Spike, with_spikes, with_two_foci
from analysis.training.discharges import examples
from analysis.training.discharges.examples import BackgroundFile
from analysis.training.discharges.fitting import fit
from analysis.utils.parallel import Progress, no_progress, part_of
from analysis.utils.wording import markdown_table

THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
FOLDS = 6
TOLERANCE_S = 0.1
_DEFAULT_INDEX = THRESHOLDS.index(0.5)
_HEALTHY = ("children", "headset", "eegmat", "ambulatory", "eegmmidb")
_NOTE_S = (-2.0, 1.0)  # a note is typed after its spike
# Model-labelled: the peaks that a language model saw in plots of 20–30 s, before the detector was built.
PERIODIC_MARKS_S = {
    "LPD_sample2": (20.33, 21.53, 22.92, 24.44, 25.83, 27.38, 28.88),
    "GPD_sample2": (20.47, 21.30, 24.57, 25.28, 26.14, 26.68, 28.42, 28.93, 29.97),
}
_MARK_S = 0.15
_REPEATS, _LONE_REPEATS = 3, 15  # of each eegmat recording. Training draws its seeds from 65,536 up


class DischargeScores:
    """The scores behind each row of the report, by its name.

    `false` has one for each false discharge. `true` has the best at each known discharge, or 0 for a miss.
    """

    def __init__(self) -> None:
        self.false: dict[str, list[float]] = defaultdict(list)
        self.hours: dict[str, float] = defaultdict(float)
        self.true: dict[str, list[float]] = defaultdict(list)

    def add_false(self, name: str, recording: Recording, events: Sequence[Event]) -> None:
        self.false[name] += [event.score for event in events]
        self.hours[name] += recording.duration_s / 3600

    def add_spikes(self, name: str, spikes: Sequence[Spike], events: Sequence[Event]) -> None:
        self.true[name] += [event.score if (event := event_at(spike, events)) else 0.0 for spike in spikes]

    def add_spans(self, name: str, spans_s: Sequence[tuple[float, float]], events: Sequence[Event]) -> None:
        self.true[name] += [
            max((e.score for e in events if e.onset_s <= end_s and e.end_s >= start_s), default=0.0)
            for start_s, end_s in spans_s
        ]

    def to_dict(self) -> dict[str, Any]:
        def counts(scores: list[float]) -> list[int]:
            return [sum(score >= threshold for score in scores) for threshold in THRESHOLDS]

        return {
            "false": {
                name: {"hours": self.hours[name], "count": counts(s)} for name, s in self.false.items()
            },
            "found": {name: {"of": len(s), "count": counts(s)} for name, s in self.true.items()},
        }


def evaluate(folder: Path, progress: Progress = no_progress) -> dict[str, Any]:
    """Counts at each of THRESHOLDS, with each person left out and with each healthy set left out."""
    files = examples.background_files(folder)
    all_examples = examples.gather(files, part_of(progress, 0, 0.3))
    people = list(dict.fromkeys(background.person for background in files))
    by_person, by_set, foci = DischargeScores(), DischargeScores(), list[tuple[int, int]]()
    splits = [(by_person, [b for b in files if b.person in people[fold::FOLDS]]) for fold in range(FOLDS)]
    splits += [(by_set, [b for b in files if b.set_name == name]) for name in _HEALTHY[:-1]]
    for done, (scores, left_out) in enumerate(splits):
        progress(0.3 + 0.65 * done / len(splits), "Scoring discharges in people left out")
        if not 0 < len(left_out) < len(files):
            continue
        model = fit([part for part in all_examples if part.background not in left_out])
        for background in left_out:
            if background.set_name in _HEALTHY:
                _score_background(scores, background, files.index(background), model)
            if background.set_name == "eegmat" and scores is by_person:
                foci += _two_foci(read(background.path), files.index(background), model)
    _score_untrained(by_person, folder)
    progress(1, "Scoring discharges in people left out")
    return {
        "thresholds": list(THRESHOLDS),
        "by_person": by_person.to_dict(),
        "by_set": by_set.to_dict(),
        "two_foci": {
            "recordings": len(foci),
            "met": sum(grouped >= 0.85 * count for grouped, count in foci),
            "spikes": sum(count for _, count in foci),
            "held": sum(grouped for grouped, _ in foci),
        },
    }


def discharges_by(model: DischargeModel, recording: Recording) -> list[Event]:
    """The discharges that reach the lowest of THRESHOLDS by this model, with no seizures excluded."""
    lists, ictal = NameLists(), np.zeros(second_count(recording), bool)
    transients = examples.transients_of(recording)
    evidence = table.build(
        transients.candidates, transients.pops, recording.channels, recording.duration_s, ictal, lists, model
    )
    return discharge_events.events(evidence | {"name_lists": lists.to_array()}, THRESHOLDS[0], ictal)


def event_at(spike: Spike, events: Sequence[Event]) -> Event | None:
    """The best event that starts within TOLERANCE_S of the spike, if any."""
    near = (event for event in events if abs(event.onset_s - spike.onset_s) <= TOLERANCE_S)
    return max(near, key=lambda event: event.score, default=None)


def _score_background(
    scores: DischargeScores, background: BackgroundFile, number: int, model: DischargeModel
) -> None:
    """Add the false discharges of one healthy recording, and the scores of spikes injected into it."""
    recording = read(background.path)
    scores.add_false(background.set_name, recording, discharges_by(model, recording))
    injections = {
        "eegmat": [("simulated", False)] * _REPEATS + [("simulated alone", True)] * _LONE_REPEATS,
        "children": [("simulated in children", False)],
    }
    for repeat, (name, alone) in enumerate(injections.get(background.set_name, [])):
        spiked, spikes = with_spikes(recording, 100 * number + repeat, alone=alone)
        scores.add_spikes(name, spikes, discharges_by(model, spiked))
    if background.set_name == "eegmat":
        spiked, spikes = with_spikes(recording.without(recording.channels[:-1]), number, 2 * SPIKE_SD)
        scores.add_spikes("simulated in one channel", spikes, discharges_by(model, spiked))


def _two_foci(recording: Recording, number: int, model: DischargeModel) -> Iterator[tuple[int, int]]:
    """For each repeat, the number of spikes that are in their own focus's family, and the number of all."""
    for repeat in range(_REPEATS):
        spiked, spikes = with_two_foci(recording, 100 * number + repeat)
        events = [
            event for event in discharges_by(model, spiked) if event.score >= THRESHOLDS[_DEFAULT_INDEX]
        ]
        yield in_own_families(spikes, events), len(spikes)


def in_own_families(spikes: Sequence[Spike], events: Sequence[Event]) -> int:
    """How many spikes were found and put in their focus's family, where no family serves two foci."""
    pairs = Counter(
        (spike.channels[0], event.family) for spike in spikes if (event := event_at(spike, events))
    )
    grouped, taken = 0, set[str | None]()
    for (focus, family), count in pairs.most_common():
        if focus not in taken and family not in taken and family != UNGROUPED:
            grouped, taken = grouped + count, taken | {focus, family}
    return grouped


def _score_untrained(scores: DischargeScores, folder: Path) -> None:
    """Add the recordings that no model is trained on, screened by the shipped detector."""

    def discharges(recording: Recording) -> list[Event]:
        events = screening.events(screening.measure(recording), THRESHOLDS[_DEFAULT_INDEX], THRESHOLDS[0])
        return [event for event in events if event.kind == "discharge"]

    for path in sorted(folder.glob("sleep/*.edf")):
        recording = read(path)
        scores.add_false("sleep", recording, discharges(recording))
    if (labels := folder / "routine" / "labels.csv").is_file():
        with labels.open(encoding="utf-8", newline="") as file:
            notes = [row for row in csv.DictReader(file) if row["kind"] == "spike_note"]
        for name in sorted({note["file"] for note in notes}):
            times_s = [float(note["onset_s"]) for note in notes if note["file"] == name]
            spans_s = [(at_s + _NOTE_S[0], at_s + _NOTE_S[1]) for at_s in times_s]
            scores.add_spans("clinical notes", spans_s, discharges(read(labels.with_name(name))))
    for name, marks_s in PERIODIC_MARKS_S.items():
        if (path := folder / "icu" / f"{name}.edf").is_file():
            spans_s = [(at_s - _MARK_S, at_s + _MARK_S) for at_s in marks_s]
            scores.add_spans(name[:3], spans_s, discharges(read(path)))


_FALSE_TARGETS = {
    "children": 30,
    "headset": 20,
    "eegmat": 10,
    "sleep": 10,
    "ambulatory": 10,
    "eegmmidb": None,
}
# The label of each row, and the share that it must reach.
_FOUND_TARGETS = {
    "clinical notes": ("Clinical spike notes", 13 / 14),
    "LPD": ("LPD clip, model-labelled", 0.5),
    "GPD": ("GPD clip, model-labelled", 0.5),
    "simulated": ("Simulated spikes of 5 SD in eegmat", 0.85),
    "simulated alone": ("The same, one to a recording", None),
    "simulated in children": ("The same, in children", None),
    "simulated in one channel": ("Spikes of 10 SD in one channel of eegmat", None),
}


def to_markdown(report: dict[str, Any]) -> str:
    """The targets at the default threshold, and the curve of discharges found against false ones."""
    targets, curve, by_person, by_set = [], [], report["by_person"], report["by_set"]
    for name, (label, least) in _FOUND_TARGETS.items():
        if row := by_person["found"].get(name):
            met = row["count"][_DEFAULT_INDEX] / row["of"] >= least if least else None
            figures = _share(row), _share(by_set["found"].get(name))
            targets.append((label, f"at least {least:.0%}" if least else "", *figures, _yes_or_no(met)))
            curve.append((f"{label}, of {row['of']}", *row["count"]))
    if (foci := report["two_foci"])["recordings"]:
        figure = (
            f"{foci['held'] / foci['spikes']:.0%}; 85% in {foci['met']} of {foci['recordings']} recordings"
        )
        met = foci["held"] >= 0.85 * foci["spikes"]
        targets.append(
            ("Spikes of two foci in their two families", "at least 85%", figure, "", _yes_or_no(met))
        )
    for name, most in _FALSE_TARGETS.items():
        if row := by_person["false"].get(name):
            label, rates = f"False an hour, {name}", [count / row["hours"] for count in row["count"]]
            figures = _rate(row), _rate(by_set["false"].get(name))
            met = rates[_DEFAULT_INDEX] <= most if most else None
            targets.append((label, f"at most {most}" if most else "", *figures, _yes_or_no(met)))
            curve.append((label, *(f"{rate:.0f}" for rate in rates)))
    return "\n".join(
        [
            "### Targets\n",
            markdown_table(("Data", "Target", "Person left out", "Whole set left out", "Met"), targets),
            "### Discharges found against false ones\n",
            markdown_table(("Threshold", *report["thresholds"]), curve),
        ]
    )


def _share(row: dict[str, Any] | None) -> str:
    if not row:
        return ""
    count = row["count"][_DEFAULT_INDEX]
    return f"{count} of {row['of']} ({count / row['of']:.0%})"


def _rate(row: dict[str, Any] | None) -> str:
    if not row:
        return ""
    count = row["count"][_DEFAULT_INDEX]
    return f"{count / row['hours']:.1f} ({count} in {row['hours']:.1f} h)"


def _yes_or_no(met: bool | None) -> str:
    return "" if met is None else "yes" if met else "no"
