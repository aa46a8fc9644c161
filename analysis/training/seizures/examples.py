"""Scenes as the model sees them, and the batches that training draws from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.detection import background, blocks
from analysis.detection.derivations import Derivation, derive
from analysis.detection.seizures import features, inputs
from analysis.recording import Recording
from analysis.training.corpus import Clip, Collection
from analysis.training.seizures.scenes import Scene, Scenes
from analysis.utils.parallel import Progress, no_progress, ordered_map

# Further inputs on trial: (recording, its derivations) -> derivations × seconds × inputs.
Extra = Callable[[Recording, Sequence[Derivation]], NDArray]


@dataclass(frozen=True, eq=False)
class Example:
    kind: str
    person: str
    people: frozenset[str]
    collections: frozenset[Collection]
    inputs: NDArray[np.float16]  # derivations × seconds × inputs
    usable: NDArray[np.bool_]
    labels: NDArray[np.int8]  # of each second
    spared: NDArray[np.bool_]  # derivations that a simulated seizure does not reach


def make(
    clips: Sequence[Clip],
    seed: int = 0,
    share: float = 1.0,
    extra: Extra | None = None,
    progress: Progress = no_progress,
) -> list[Example]:
    makers, examples = list(Scenes(clips, seed, share)), []
    for example in ordered_map(lambda maker: _example(maker(), extra), makers):
        examples.append(example)
        progress(len(examples) / len(makers), "Making examples")
    return examples


def measured(recording: Recording, derivations: Sequence[Derivation]) -> NDArray:
    return np.hstack(
        [features.of_block(blocks.read_block(recording, *s), derivations)[0] for s in blocks.plan(recording)]
    )


def _example(scene: Scene, extra: Extra | None) -> Example:
    recording = scene.tape.recording(scene.rate_hz)
    derivations = derive(recording.channels)
    found = measured(recording, derivations)
    named = background.typical(measured(scene.baseline.cut(0, 40).recording(scene.rate_hz), derivations))
    values = inputs.of(found, derivations, background.Backgrounds.of(found, named))
    if extra:
        values = np.concatenate([values, extra(recording, derivations)], axis=2)
    centres = ((np.arange(found.shape[1]) + 0.5) * scene.rate_hz).astype(int)
    clips = scene.tape.clips | scene.baseline.clips
    return Example(
        str(scene.kind),
        scene.person,
        frozenset(clip.person for clip in clips),
        frozenset(clip.collection for clip in clips),
        np.ascontiguousarray(values, np.float16),
        found["usable"].copy(),
        scene.tape.labels[np.minimum(centres, len(scene.tape.labels) - 1)],
        np.array([derivation.name in scene.tape.spared for derivation in derivations]),
    )
