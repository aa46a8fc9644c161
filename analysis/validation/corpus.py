"""The public recordings as cases: what is screened, against which background, and what the truth is."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import permutations
from pathlib import Path

from analysis import readers
from analysis.bonn import dataset
from analysis.errors import InputError
from analysis.recording import Recording
from analysis.screening import Evidence, measurement
from analysis.screening.measurement import NamedBackground
from analysis.screening.survey import Survey, survey
from analysis.validation import simulation

_ABSENCE_RATE_HZ = 256.0
_SIMULATED_S, _ADDED_AT_S, _ADDED_FOR_S = 90.0, 40.0, 20.0
# From and to, in Hz: slow and typical spike-wave rates, temporal theta, and rhythms in alpha and beta.
SIMULATED_HZ = ((2.3, 1.7), (3.0, 3.0), (7.0, 4.0), (12.0, 8.0), (20.0, 15.0))
_FOCI = ("T3", "T4", "F3", "Cz", "F7", "T6")


class Group(StrEnum):
    SIENA = "siena"
    SIENA_ALONE = "siena_alone"
    BASELINES = "baselines"
    EEGMAT = "eegmat"
    GUINEA = "guinea_bissau"
    MICHIGAN = "michigan"
    CLIPS = "clips"
    QUIET_CLIPS = "quiet_clips"
    BONN = "bonn"
    SIMULATED = "simulated"
    NUISANCE = "nuisance"


@dataclass(eq=False)
class Clip:
    """A recording, surveyed once however many cases use it."""

    recording: Recording

    @cached_property
    def surveyed(self) -> Survey:
        return survey(self.recording)


@dataclass(eq=False)
class Case:
    group: Group
    name: str
    person: str
    has_seizure: bool
    clip: Clip
    baseline: Clip | None = None  # always with the clip's own channels
    fitted_on: bool = True  # False for the even-numbered Bonn records

    @cached_property
    def background(self) -> NamedBackground | None:
        if self.baseline is None:
            return None
        levels = measurement.levels_of(self.baseline.surveyed.features, "The baseline")
        return NamedBackground(levels, "the baseline recording")

    @cached_property
    def evidence(self) -> Evidence:
        """What `screening.measure` gives."""
        return measurement.assemble(self.clip.surveyed, self.background, self.clip.recording.rate_hz)


def files(folder: Path, pattern: str) -> list[Path]:
    if found := sorted(folder.glob(pattern)):
        return found
    raise InputError(f"{folder} holds no {pattern}. Give a folder laid out as docs/screening.md describes.")


def siena(folder: Path) -> Iterator[Case]:
    baselines = {}
    for path in files(folder, "siena/*_ictal.edf"):
        name = path.stem.removesuffix("_ictal")
        person, clip = name.partition("-")[0], Clip(readers.read(path))
        quiet = Clip(readers.read(files(folder, f"siena/{name}_baseline.edf")[0]))
        baselines[person, name] = quiet
        yield Case(Group.SIENA, name, person, True, clip, _alike(clip, quiet))
        yield Case(Group.SIENA_ALONE, name, person, True, clip)
    for ((person, name), clip), ((other, against), quiet) in permutations(baselines.items(), 2):
        if person == other:
            yield Case(Group.BASELINES, f"{name} against {against}", person, False, clip, _alike(clip, quiet))


def healthy(folder: Path) -> Iterator[Case]:
    for group, pattern in ((Group.EEGMAT, "eegmat/*.edf"), (Group.GUINEA, "guinea-bissau/*.edf")):
        for path in files(folder, pattern):
            yield Case(group, path.stem, path.stem, False, Clip(readers.read(path)))


def clips(folder: Path) -> Iterator[Case]:
    yield Case(
        Group.MICHIGAN, "Michigan", "Michigan", True, Clip(readers.read(files(folder, "michigan/*.edf")[0]))
    )
    for person, patterns, rate_hz in (
        ("CHB-MIT", ("chbmit/*_Seizure.edf", "chbmit/*_NonSeizure.edf"), None),
        ("Absence", ("absence/*_absence.txt", "absence/*_background.txt"), _ABSENCE_RATE_HZ),
    ):
        ictal, quiet = (
            Clip(readers.read(files(folder, pattern)[0], rate_hz=rate_hz)) for pattern in patterns
        )
        yield Case(Group.CLIPS, f"{person}, alone", person, True, ictal)
        yield Case(Group.CLIPS, f"{person}, with baseline", person, True, ictal, _alike(ictal, quiet))
        yield Case(Group.QUIET_CLIPS, f"{person}, quiet", person, False, quiet)


def bonn(folder: Path) -> Iterator[Case]:
    for record in dataset.load(files(folder, "bonn.zip")[0]):
        clip = Clip(record.recording())
        yield Case(Group.BONN, record.name, record.set, record.set == "E", clip, fitted_on=record.calibrates)


def simulated(folder: Path) -> Iterator[Case]:
    """Seizures of other frequencies than the real ones, and things that are none, added to eegmat."""
    for seed, path in enumerate(files(folder, "eegmat/*.edf")):
        calm, focus = readers.read(path).crop(0, _SIMULATED_S), _FOCI[seed % len(_FOCI)]
        for hz in SIMULATED_HZ:
            added = simulation.with_seizure(calm, _ADDED_AT_S, _ADDED_FOR_S, hz, focus)
            yield Case(Group.SIMULATED, f"{hz[0]:g} to {hz[1]:g} Hz", path.stem, True, Clip(added))
        for kind in simulation.NUISANCES:
            added = simulation.with_nuisance(calm, kind, _ADDED_AT_S, _ADDED_FOR_S, seed)
            yield Case(Group.NUISANCE, kind, path.stem, False, Clip(added))


def _alike(clip: Clip, baseline: Clip) -> Clip:
    if clip.recording.channels != baseline.recording.channels:
        raise InputError(
            f"{baseline.recording.name} and {clip.recording.name} differ in channels. Restore both."
        )
    return baseline
