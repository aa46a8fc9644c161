"""The training examples: the model's inputs and the labels of each augmented clip."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.detection import background, blocks
from analysis.detection.derivations import Derivation, derive
from analysis.detection.seizures import features, inputs
from analysis.recording import Recording
from analysis.training.corpus import Clip
from analysis.training.seizures.augmentation import AugmentedClip, Augmenter
from analysis.utils.parallel import Progress, no_progress, ordered_map

# Further inputs, for the ablation study: (recording, its derivations) -> derivations × seconds × inputs.
ExtraInputs = Callable[[Recording, Sequence[Derivation]], NDArray]


@dataclass(frozen=True, eq=False)
class SeizureExample:
    kind: str
    person: str  # whose clip it is made from; empty for a simulation or a Bonn record
    people: frozenset[str]  # all whose signal it holds, if only as a background
    inputs: NDArray[np.float16]  # derivations × seconds × inputs
    usable: NDArray[np.bool_]
    labels: NDArray[np.int8]  # of each second
    spared: NDArray[np.bool_]  # derivations that a simulated seizure does not reach


def make(
    clips: Sequence[Clip],
    share: float = 1.0,
    extra: ExtraInputs | None = None,
    progress: Progress = no_progress,
) -> list[SeizureExample]:
    """The examples from the clips that may be trained on. `share` scales their number."""
    makers, examples = list(Augmenter(clips, share)), []
    for example in ordered_map(lambda maker: _example(maker(), extra), makers):
        examples.append(example)
        progress(len(examples) / len(makers), "Making examples")
    return examples


def _features_of(recording: Recording, derivations: Sequence[Derivation]) -> NDArray:
    return np.hstack(
        [features.of_block(blocks.read_block(recording, *s), derivations)[0] for s in blocks.plan(recording)]
    )


def _example(augmented: AugmentedClip, extra: ExtraInputs | None) -> SeizureExample:
    recording = augmented.eeg.recording(augmented.rate_hz)
    derivations = derive(recording.channels)
    measured = _features_of(recording, derivations)
    baseline_levels = background.quiet_levels(
        _features_of(augmented.baseline.crop(0, 40).recording(augmented.rate_hz), derivations)
    )
    values = inputs.of(measured, derivations, background.Backgrounds.of(measured, baseline_levels))
    if extra:
        values = np.concatenate([values, extra(recording, derivations)], axis=2)
    centres = ((np.arange(measured.shape[1]) + 0.5) * augmented.rate_hz).astype(int)
    clips = augmented.eeg.clips | augmented.baseline.clips
    return SeizureExample(
        str(augmented.kind),
        augmented.person,
        frozenset(clip.person for clip in clips),
        np.ascontiguousarray(values, np.float16),
        measured["usable"].copy(),
        augmented.eeg.labels[np.minimum(centres, len(augmented.eeg.labels) - 1)],
        np.array([derivation.name in augmented.eeg.spared for derivation in derivations]),
    )
