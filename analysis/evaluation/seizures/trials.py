"""What a seizure detector is asked: a recording, perhaps a baseline, and where the seizures truly are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from itertools import permutations
from pathlib import Path

from numpy.typing import NDArray

from analysis.detection import measurement
from analysis.detection.background import Backgrounds
from analysis.detection.evidence import to_points
from analysis.detection.seizures import reports
from analysis.detection.seizures.decision import Judge
from analysis.detection.seizures.model import Model
from analysis.detection.survey import Survey, survey
from analysis.preprocessing import bad_channels
from analysis.recording import Recording
from analysis.synthetic import simulation
from analysis.training import corpus
from analysis.training.corpus import Clip, Collection, Span
from analysis.utils.parallel import no_progress

_SIMULATED_S, _ADDED_AT_S, _ADDED_FOR_S = 90.0, 40.0, 20.0
# From and to, in Hz: slow and typical spike-wave rates, temporal theta, and rhythms in alpha and beta.
SIMULATED_HZ = ((2.3, 1.7), (3.0, 3.0), (7.0, 4.0), (12.0, 8.0), (20.0, 15.0))
_FOCI = ("T3", "T4", "F3", "Cz", "F7", "T6")


class Group(StrEnum):
    """Each other collection is a group under its own name."""

    SIENA = "siena"  # against its baseline
    SIENA_ALONE = "siena_alone"
    BASELINES = "baselines"
    CHBMIT = "chbmit"
    AFTER = "chbmit_after"
    CLIPS = "clips"  # the absence clip, with and without its baseline
    QUIET_CLIPS = "quiet_clips"
    SIMULATED = "simulated"
    NUISANCE = "nuisance"


@dataclass(frozen=True, eq=False)
class Trial:
    group: str
    name: str
    clip: Clip
    baseline: Recording | None = None

    @cached_property
    def left_out(self) -> list[str]:
        return [channel.name for channel in bad_channels.find(self.clip.recording)]

    @property
    def recording(self) -> Recording:
        """Without its bad channels, as `detect` screens it."""
        return self.clip.recording.without(self.left_out)

    @cached_property
    def surveyed(self) -> Survey:
        return survey(self.recording, brief_waves=False)

    @cached_property
    def backgrounds(self) -> Backgrounds:
        if self.baseline is None:
            return Backgrounds.of(self.surveyed.features)
        quiet = bad_channels.sound_baseline(self.baseline, self.left_out)
        return Backgrounds.of(
            self.surveyed.features, measurement.from_baseline(self.recording, quiet, no_progress).levels
        )

    def screened(self, model: Model, extra: NDArray | None = None) -> "Screened":
        judge = Judge(model, self.surveyed.features, self.surveyed.derivations, self.backgrounds, extra)
        verdict = judge.decide(self.surveyed.slow_uv, explain=False)
        return Screened(verdict.joint, verdict.absences)


@dataclass(frozen=True)
class Screened:
    joint: NDArray
    absences: NDArray

    def seizures(self, threshold: float) -> list[Span]:
        spans, absences = reports.located(self.joint, self.absences, to_points(threshold))
        return sorted(
            [*((span.start, span.stop) for span in spans), *absences[["onset_s", "end_s"]].tolist()]
        )


def load(folder: Path) -> list[Trial]:
    clips = corpus.load(folder)
    return [*of_clips(clips), *simulated([clip for clip in clips if clip.collection == Collection.EEGMAT])]


def of_clips(clips: Sequence[Clip]) -> Iterator[Trial]:
    for clip in clips:
        if clip.collection == Collection.SIENA:
            if clip.seizures:
                yield Trial(Group.SIENA, clip.name, clip, clip.baseline)
                yield Trial(Group.SIENA_ALONE, clip.name, clip)
        elif clip.collection == Collection.CHBMIT:
            yield Trial(Group.CHBMIT if clip.seizures else Group.AFTER, clip.name, clip)
        elif clip.collection == Collection.ABSENCE:
            yield Trial(Group.CLIPS if clip.seizures else Group.QUIET_CLIPS, clip.name, clip)
            if clip.baseline:
                yield Trial(Group.CLIPS, f"{clip.name}, with baseline", clip, clip.baseline)
        else:
            yield Trial(clip.collection, clip.name, clip)
    baselines = [clip for clip in clips if clip.collection == Collection.SIENA and not clip.seizures]
    for clip, other in permutations(baselines, 2):
        if clip.person == other.person:
            yield Trial(Group.BASELINES, f"{clip.name} against {other.name}", clip, other.recording)


def simulated(clips: Sequence[Clip]) -> Iterator[Trial]:
    """Seizures and things that are none, added to healthy EEG by a simulator that training does not use."""
    for seed, clip in enumerate(clips):
        calm, focus = clip.recording.crop(0, _SIMULATED_S), _FOCI[seed % len(_FOCI)]
        for hz in SIMULATED_HZ:
            added = simulation.with_seizure(calm, _ADDED_AT_S, _ADDED_FOR_S, hz, focus)
            made = replace(clip, recording=added, seizures=((_ADDED_AT_S, _ADDED_AT_S + _ADDED_FOR_S),))
            yield Trial(Group.SIMULATED, f"{hz[0]:g} to {hz[1]:g} Hz", made)
        for kind in simulation.NUISANCES:
            added = simulation.with_nuisance(calm, kind, _ADDED_AT_S, _ADDED_FOR_S, seed)
            yield Trial(Group.NUISANCE, kind, replace(clip, recording=added))
