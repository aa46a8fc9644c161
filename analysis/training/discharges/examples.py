"""The rows that the model learns from: each background as it was recorded, and in simulated scenes."""

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.detection import blocks
from analysis.detection.discharges import candidates
from analysis.detection.discharges.candidates import Briefs
from analysis.detection.discharges.measures import as_rows
from analysis.errors import InputError
from analysis.readers import read
from analysis.recording import Recording
from analysis.training.discharges import scenes
from analysis.training.discharges.scenes import Scene
from analysis.utils.parallel import Progress, ordered_map


@dataclass(frozen=True)
class Source:
    """A set of recordings that are taken to hold no discharges."""

    pattern: str
    person: str  # a regular expression for the part of a file's name that tells whose it is
    scenes_per_minute: float
    weight: float  # of its own transients. Patients' may include true discharges, and count for little


# Neither routine/, the test of real sensitivity, nor sleep/, whose licence forbids it, may be listed here.
SOURCES = {
    "children": Source("children/*.edf", r".+", 4.0, 1.0),
    "headset": Source("guinea-bissau/*.edf", r".+", 2.0, 1.0),
    "eegmat": Source("eegmat/*.edf", r"Subject\d+", 24.0, 1.5),
    "eegmmidb": Source("eegmmidb/*.edf", r"S\d+", 6.0, 1.0),
    "ambulatory": Source("ambulatory/*.edf", r"SC\d{3}", 0.3, 1.0),
    "siena": Source("siena/*_baseline.edf", r"PN\d+", 12.0, 0.3),
    "icu": Source("icu/[GL]RDA_*.edf", r".+", 20.0, 0.2),
}
# Model-labelled: the first child has bursts of generalised 3 Hz spike-wave (at 2 s and 99 s), and the second
# has spikes at C3. They teach nothing, but what is found in them still counts as false.
_WITH_DISCHARGES = ("control_v107", "control_v131")
_SCENE_S = 75
_TOLERANCE_S = 0.06
_AFTERMATH_S = 0.7  # a candidate this soon after a discharge may be its slow wave, and is no example
_KIND_WEIGHTS = {"periodic": 0.7, "bursts": 0.5, "foci": 0.6}  # their discharges are much alike


@dataclass(frozen=True)
class Background:
    source: str
    person: str
    path: Path


@dataclass(frozen=True)
class Examples:
    background: Background
    rows: NDArray[np.float32]
    labels: NDArray[np.bool_]
    weights: NDArray[np.float32]


def backgrounds(folder: Path) -> list[Background]:
    found = [
        Background(name, f"{name}/{match[0]}", path)
        for name, source in SOURCES.items()
        for path in sorted(folder.glob(source.pattern))
        if (match := re.match(source.person, path.stem))
    ]
    if not found:
        patterns = ", ".join(source.pattern for source in SOURCES.values())
        raise InputError(
            f"{folder} holds no recording to learn discharges from. It needs some of {patterns}."
        )
    return found


def briefs_of(recording: Recording) -> Briefs:
    """Every candidate of a recording, which no model has judged."""
    spans = blocks.plan(recording)
    return Briefs.joined(
        [candidates.measured(blocks.read_block(recording, *span), recording) for span in spans]
    )


def gather(chosen: Sequence[Background], progress: Progress) -> list[Examples]:
    made, chosen = [], [background for background in chosen if background.path.stem not in _WITH_DISCHARGES]
    for examples in ordered_map(_of_background, chosen):
        made.append(examples)
        progress(len(made) / len(chosen), "Simulating discharges")
    return made


def _of_background(background: Background) -> Examples:
    recording, source = read(background.path), SOURCES[background.source]
    rng = np.random.default_rng(zlib.crc32(background.path.name.encode()))
    parts = [_labelled(Scene(recording, "none", []), source.weight)]
    parts += [_labelled(scene, source.weight / 2.5) for scene in _scenes(recording, source, rng)]
    return Examples(background, *(np.concatenate(column) for column in zip(*parts, strict=True)))


def _scenes(recording: Recording, source: Source, rng: np.random.Generator) -> Iterator[Scene]:
    for _ in range(max(round(source.scenes_per_minute * recording.duration_s / 60), 1)):
        start_s = rng.uniform(0, max(recording.duration_s - _SCENE_S, 0))
        yield scenes.make(recording.crop(start_s, start_s + _SCENE_S), rng)


def _labelled(scene: Scene, false_weight: float) -> tuple[NDArray, NDArray, NDArray]:
    found = briefs_of(scene.recording).candidates
    true, near = np.zeros((2, len(found)), bool)
    for mark in scene.marks:
        since_s, until_s = found.peak_s - mark.first_s, mark.last_s - found.peak_s
        true |= (np.minimum(since_s, until_s) >= -_TOLERANCE_S) & mark.sites[found.site]
        near |= (since_s > -0.25) & (until_s > -_AFTERMATH_S)
    weights = np.where(true, _KIND_WEIGHTS.get(scene.kind, 1.0), false_weight).astype(np.float32)
    kept = true | ~near
    return as_rows(found.measures)[kept], true[kept], weights[kept]
