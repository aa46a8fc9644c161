"""One pass over the samples, block by block on several threads. Nothing after it reads the recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.detection import blocks, transients, trends
from analysis.detection.artefacts import sustained
from analysis.detection.derivations import Derivation, derive
from analysis.detection.seizures import features
from analysis.detection.transients import Transients
from analysis.recording import Recording
from analysis.utils.parallel import Progress, no_progress, ordered_map

LOWEST_RATE_HZ = 50.0  # below it, the beta band lies beyond what the samples can hold


@dataclass(frozen=True)
class Scan:
    """All that was measured from the samples."""

    channels: tuple[str, ...]
    derivations: tuple[Derivation, ...]
    duration_s: float
    features: NDArray  # derivations × seconds of features.FEATURES
    slow_uv: NDArray[np.float32]  # the mean amplitude of the head's slow waves, at features.FINE_HZ
    faults: NDArray[np.bool_]  # sustained.CHANNEL_FAULTS × channels × seconds
    transients: Transients
    spectrogram: trends.Codes | None = None


def scan(
    recording: Recording,
    progress: Progress = no_progress,
    derivations: Sequence[Derivation] | None = None,
    with_transients: bool = True,
    with_spectrogram: bool = False,
) -> Scan:
    """Measure every block. A recording that is sampled too slowly gives a scan with no usable second."""
    derivations = tuple(derivations or derive(recording.channels))
    readable = recording.rate_hz >= LOWEST_RATE_HZ
    count = blocks.second_count(recording) if readable else 1
    measured = np.zeros((len(derivations), count), features.FEATURES)
    slow_uv = np.zeros(count * features.FINE_HZ, np.float32)
    faults = np.zeros((len(sustained.CHANNEL_FAULTS), len(recording.channels), count), bool)
    sides = trends.sides_of(derivations) if with_spectrogram else []
    spans = blocks.plan(recording) if readable else []
    parts, codes = [Transients.joined([])], []

    def measure_block(span: tuple[int, int]) -> tuple[int, Transients, trends.Codes]:
        block, seconds = blocks.read_block(recording, *span), slice(span[0], sum(span))
        fine = slice(seconds.start * features.FINE_HZ, seconds.stop * features.FINE_HZ)
        measured[:, seconds], slow_uv[fine] = features.of_block(block, derivations)
        faults[..., seconds] = sustained.channel_faults(block)
        block_transients = transients.of_block(block, recording) if with_transients else parts[0]
        return seconds.stop, block_transients, trends.of_block(block, sides)

    for done, block_transients, block_codes in ordered_map(measure_block, spans):
        parts.append(block_transients)
        codes.append(block_codes)
        progress(done / count, "Screening")
    return Scan(
        recording.channels,
        derivations,
        recording.duration_s,
        measured,
        slow_uv,
        faults,
        Transients.joined(parts),
        trends.joined(codes) if with_spectrogram else None,
    )
