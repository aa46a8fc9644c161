"""The trials of the seizure evaluation: each a recording, perhaps a baseline, and its true seizures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from itertools import permutations
from pathlib import Path

from numpy.typing import NDArray

from analysis.detection import measurement
from analysis.detection.background import Backgrounds
from analysis.detection.evidence import to_log_odds
from analysis.detection.scan import Scan, scan
from analysis.detection.seizures import events
from analysis.detection.seizures.decision import SeizureScorer
from analysis.detection.seizures.model import SeizureModel
from analysis.preprocessing import bad_channels
from analysis.recording import Recording
from analysis.synthetic import injection
from analysis.training import corpus
from analysis.training.corpus import Clip, Collection, Span
from analysis.utils.parallel import Progress, no_progress

_SIMULATED_S, _ADDED_AT_S, _ADDED_FOR_S = 90.0, 40.0, 20.0
# From and to, in Hz: slow and typical spike-wave rates, temporal theta, and rhythms in alpha and beta.
SIMULATED_HZ = ((2.3, 1.7), (3.0, 3.0), (7.0, 4.0), (12.0, 8.0), (20.0, 15.0))
_FOCI = ("T3", "T4", "F3", "Cz", "F7", "T6")


class TrialGroup(StrEnum):
    """The groups that are not simply a collection. Every other collection is a group under its own name."""

    SIENA = "siena"  # each seizure against its baseline
    SIENA_ALONE = "siena_alone"
    BASELINES = "baselines"  # Siena baselines of one person, against each other
    CHBMIT = "chbmit"
    POST_ICTAL = "chbmit_after"
    CLIPS = "clips"  # the absence clip, with and without its baseline
    QUIET_CLIPS = "quiet_clips"
    SIMULATED = "simulated"
    NUISANCE = "nuisance"


@dataclass(frozen=True, eq=False)
class SeizureTrial:
    group: str
    name: str
    clip: Clip
    baseline: Recording | None = None

    @cached_property
    def bad_channel_names(self) -> list[str]:
        return [channel.name for channel in bad_channels.find(self.clip.recording)]

    @property
    def recording(self) -> Recording:
        """The recording without its bad channels, as `detect` screens it."""
        return self.clip.recording.without(self.bad_channel_names)

    @cached_property
    def scanned(self) -> Scan:
        return scan(self.recording, with_transients=False)

    @cached_property
    def backgrounds(self) -> Backgrounds:
        if self.baseline is None:
            return Backgrounds.of(self.scanned.features)
        baseline = bad_channels.sound_baseline(self.baseline, self.bad_channel_names)
        return Backgrounds.of(
            self.scanned.features, measurement.from_baseline(self.recording, baseline, no_progress).levels
        )

    def scored(self, model: SeizureModel, extra: NDArray | None = None) -> "TrialScores":
        scorer = SeizureScorer(
            model, self.scanned.features, self.scanned.derivations, self.backgrounds, extra
        )
        scores = scorer.score(self.scanned.slow_uv, explain=False)
        return TrialScores(scores.head_log_odds, scores.absences)


@dataclass(frozen=True)
class TrialScores:
    """What a model gave for one trial, from which its seizures follow at any threshold."""

    head_log_odds: NDArray
    absences: NDArray

    def seizures(self, threshold: float) -> list[Span]:
        spans, absences = events.locate(self.head_log_odds, self.absences, to_log_odds(threshold))
        return sorted(
            [*((span.start, span.stop) for span in spans), *absences[["onset_s", "end_s"]].tolist()]
        )


def score_each(
    trials: Sequence[SeizureTrial],
    model_for: Callable[[Clip], SeizureModel],
    progress: Progress = no_progress,
) -> dict[SeizureTrial, TrialScores]:
    """Score each trial with the model that `model_for` picks for its clip."""
    out: dict[SeizureTrial, TrialScores] = {}
    for trial in trials:
        progress(len(out) / len(trials), "Screening")
        out[trial] = trial.scored(model_for(trial.clip))
    return out


def load(folder: Path) -> list[SeizureTrial]:
    clips = corpus.load(folder)
    return [*of_clips(clips), *simulated([clip for clip in clips if clip.collection == Collection.EEGMAT])]


def of_clips(clips: Sequence[Clip]) -> Iterator[SeizureTrial]:
    for clip in clips:
        if clip.collection == Collection.SIENA:
            if clip.seizures:
                yield SeizureTrial(TrialGroup.SIENA, clip.name, clip, clip.baseline)
                yield SeizureTrial(TrialGroup.SIENA_ALONE, clip.name, clip)
        elif clip.collection == Collection.CHBMIT:
            yield SeizureTrial(TrialGroup.CHBMIT if clip.seizures else TrialGroup.POST_ICTAL, clip.name, clip)
        elif clip.collection == Collection.ABSENCE:
            yield SeizureTrial(TrialGroup.CLIPS if clip.seizures else TrialGroup.QUIET_CLIPS, clip.name, clip)
            if clip.baseline:
                yield SeizureTrial(TrialGroup.CLIPS, f"{clip.name}, with baseline", clip, clip.baseline)
        else:
            yield SeizureTrial(clip.collection, clip.name, clip)
    baselines = [clip for clip in clips if clip.collection == Collection.SIENA and not clip.seizures]
    for clip, other in permutations(baselines, 2):
        if clip.person == other.person:
            yield SeizureTrial(
                TrialGroup.BASELINES, f"{clip.name} against {other.name}", clip, other.recording
            )


def simulated(clips: Sequence[Clip]) -> Iterator[SeizureTrial]:
    """Healthy EEG with seizures, artefacts and normal rhythms from a simulator that training never uses."""
    for seed, clip in enumerate(clips):
        healthy, focus = clip.recording.crop(0, _SIMULATED_S), _FOCI[seed % len(_FOCI)]
        for hz in SIMULATED_HZ:
            added = injection.with_seizure(healthy, _ADDED_AT_S, _ADDED_FOR_S, hz, focus)
            made = replace(clip, recording=added, seizures=((_ADDED_AT_S, _ADDED_AT_S + _ADDED_FOR_S),))
            yield SeizureTrial(TrialGroup.SIMULATED, f"{hz[0]:g} to {hz[1]:g} Hz", made)
        for kind in injection.NUISANCES:
            added = injection.with_nuisance(healthy, kind, _ADDED_AT_S, _ADDED_FOR_S, seed)
            yield SeizureTrial(TrialGroup.NUISANCE, kind, replace(clip, recording=added))
