"""One pass over the samples, block by block on several threads. Nothing after it reads the recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.detection import blocks, trends
from analysis.detection.artefacts import sustained
from analysis.detection.derivations import Derivation, derive
from analysis.detection.discharges import candidates
from analysis.detection.discharges.candidates import Briefs
from analysis.detection.seizures import features
from analysis.recording import Recording
from analysis.utils.parallel import Progress, no_progress, ordered_map

LOWEST_RATE_HZ = 50.0  # below it, the beta band lies beyond what the samples can hold


@dataclass(frozen=True)
class Survey:
    channels: tuple[str, ...]
    derivations: tuple[Derivation, ...]
    duration_s: float
    features: NDArray  # derivations × seconds of FEATURES
    slow_uv: NDArray[np.float32]  # the size of the head's slow waves, at features.FINE_HZ
    faults: NDArray[np.bool_]  # sustained.CHANNEL_KINDS × channels × seconds
    briefs: Briefs
    spectrogram: trends.Codes | None = None


def survey(
    recording: Recording,
    progress: Progress = no_progress,
    derivations: Sequence[Derivation] | None = None,
    brief_waves: bool = True,
    spectrogram: bool = False,
) -> Survey:
    """A recording that is sampled too slowly gives a survey with no usable second."""
    chosen = tuple(derivations or derive(recording.channels))
    readable = recording.rate_hz >= LOWEST_RATE_HZ
    count = blocks.step_count(recording) if readable else 1
    measured = np.zeros((len(chosen), count), features.FEATURES)
    slow_uv = np.zeros(count * features.FINE_HZ, np.float32)
    faults = np.zeros((len(sustained.CHANNEL_KINDS), len(recording.channels), count), bool)
    parts, sides, codes = [Briefs.joined([])], trends.sides_of(chosen) if spectrogram else [], []

    def work(span: tuple[int, int]) -> tuple[int, Briefs, trends.Codes]:
        block, seconds = blocks.read_block(recording, *span), slice(span[0], sum(span))
        fine = slice(seconds.start * features.FINE_HZ, seconds.stop * features.FINE_HZ)
        measured[:, seconds], slow_uv[fine] = features.of_block(block, chosen)
        faults[..., seconds] = sustained.of_block(block)
        found = candidates.of_block(block, recording) if brief_waves else parts[0]
        return seconds.stop, found, trends.of_block(block, sides)

    for done, found, coded in ordered_map(work, blocks.plan(recording) if readable else []):
        parts.append(found)
        codes.append(coded)
        progress(done / count, "Screening")
    return Survey(
        recording.channels,
        chosen,
        recording.duration_s,
        measured,
        slow_uv,
        faults,
        Briefs.joined(parts),
        trends.joined(codes) if spectrogram else None,
    )
