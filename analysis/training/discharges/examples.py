"""The training examples: the candidates in each background recording, as recorded and after augmentation."""

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.detection import blocks, transients
from analysis.detection.discharges.measures import as_rows
from analysis.detection.transients import Transients
from analysis.errors import InputError
from analysis.readers import read
from analysis.recording import Recording
from analysis.training.discharges.augmentation import AugmentedEeg, augment
from analysis.utils.parallel import Progress, ordered_map


@dataclass(frozen=True)
class BackgroundSet:
    """A set of recordings that are taken to hold no discharges."""

    pattern: str
    person: str  # a regular expression for the part of a file's name that names the person
    stretches_per_minute: float
    weight: float  # of its own transients. Patients' may include true discharges, and count for little


# Neither routine/, the test of real sensitivity, nor sleep/, whose licence forbids it, may be listed here.
BACKGROUND_SETS = {
    "children": BackgroundSet("children/*.edf", r".+", 4.0, 1.0),
    "headset": BackgroundSet("guinea-bissau/*.edf", r".+", 2.0, 1.0),
    "eegmat": BackgroundSet("eegmat/*.edf", r"Subject\d+", 24.0, 1.5),
    "eegmmidb": BackgroundSet("eegmmidb/*.edf", r"S\d+", 6.0, 1.0),
    "ambulatory": BackgroundSet("ambulatory/*.edf", r"SC\d{3}", 0.3, 1.0),
    "siena": BackgroundSet("siena/*_baseline.edf", r"PN\d+", 12.0, 0.3),
    "icu": BackgroundSet("icu/[GL]RDA_*.edf", r".+", 20.0, 0.2),
}
# Model-labelled: the first child has bursts of generalised 3 Hz spike-wave (at 2 s and 99 s), and the second
# has spikes at C3. No model learns from them, but what is found in them still counts as false.
_WITH_DISCHARGES = ("control_v107", "control_v131")
_STRETCH_S = 75
_TOLERANCE_S = 0.06
_SLOW_WAVE_S = 0.7  # a candidate this soon after a discharge may be its slow wave, and is no example
_KIND_WEIGHTS = {"periodic": 0.7, "bursts": 0.5, "foci": 0.6}  # their discharges are much alike


@dataclass(frozen=True)
class BackgroundFile:
    set_name: str
    person: str
    path: Path


@dataclass(frozen=True)
class DischargeExamples:
    """The candidates from one file: their measures, whether each is a discharge, and their weights."""

    background: BackgroundFile
    rows: NDArray[np.float32]
    labels: NDArray[np.bool_]
    weights: NDArray[np.float32]


def background_files(folder: Path) -> list[BackgroundFile]:
    """The files of BACKGROUND_SETS in the folder. Raises InputError if there are none."""
    files = [
        BackgroundFile(name, f"{name}/{match[0]}", path)
        for name, background_set in BACKGROUND_SETS.items()
        for path in sorted(folder.glob(background_set.pattern))
        if (match := re.match(background_set.person, path.stem))
    ]
    if not files:
        patterns = ", ".join(background_set.pattern for background_set in BACKGROUND_SETS.values())
        raise InputError(
            f"{folder} holds no recording to learn discharges from. It needs some of {patterns}."
        )
    return files


def transients_of(recording: Recording) -> Transients:
    """Every transient of a recording, before any model is applied."""
    spans = blocks.plan(recording)
    return Transients.joined(
        [transients.unscored(blocks.read_block(recording, *span), recording) for span in spans]
    )


def gather(files: Sequence[BackgroundFile], progress: Progress) -> list[DischargeExamples]:
    """The examples of each file. Each file's name seeds its augmentation."""
    made, files = [], [background for background in files if background.path.stem not in _WITH_DISCHARGES]
    for examples in ordered_map(_of_background, files):
        made.append(examples)
        progress(len(made) / len(files), "Simulating discharges")
    return made


def _of_background(background: BackgroundFile) -> DischargeExamples:
    recording, background_set = read(background.path), BACKGROUND_SETS[background.set_name]
    rng = np.random.default_rng(zlib.crc32(background.path.name.encode()))
    parts = [_labelled(AugmentedEeg(recording, "none", []), background_set.weight)]
    parts += [
        _labelled(augmented, background_set.weight / 2.5)
        for augmented in _augmented_stretches(recording, background_set, rng)
    ]
    return DischargeExamples(background, *(np.concatenate(column) for column in zip(*parts, strict=True)))


def _augmented_stretches(
    recording: Recording, background_set: BackgroundSet, rng: np.random.Generator
) -> Iterator[AugmentedEeg]:
    for _ in range(max(round(background_set.stretches_per_minute * recording.duration_s / 60), 1)):
        start_s = rng.uniform(0, max(recording.duration_s - _STRETCH_S, 0))
        yield augment(recording.crop(start_s, start_s + _STRETCH_S), rng)


def _labelled(augmented: AugmentedEeg, false_weight: float) -> tuple[NDArray, NDArray, NDArray]:
    """The measures, labels and weights of the candidates, less those beside a discharge but not on it."""
    candidates = transients_of(augmented.recording).candidates
    true, near = np.zeros((2, len(candidates)), bool)
    for label in augmented.labels:
        since_s, until_s = candidates.peak_s - label.first_s, label.last_s - candidates.peak_s
        true |= (np.minimum(since_s, until_s) >= -_TOLERANCE_S) & label.sites[candidates.site]
        near |= (since_s > -0.25) & (until_s > -_SLOW_WAVE_S)
    weights = np.where(true, _KIND_WEIGHTS.get(augmented.kind, 1.0), false_weight).astype(np.float32)
    kept = true | ~near
    return as_rows(candidates.measures)[kept], true[kept], weights[kept]
