"""One pass over the samples, block by block on several threads. Nothing after it reads the recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.parallel import Progress, no_progress, ordered_map
from analysis.recording import Recording
from analysis.screening import blocks, features, marks
from analysis.screening.derivations import Derivation, contacts_of, derive
from analysis.screening.discharges import candidates
from analysis.screening.discharges.candidates import Briefs
from analysis.screening.evidence import seconds_of

LOWEST_RATE_HZ = 50.0  # below it, the fast band lies beyond what the samples can hold


@dataclass(frozen=True)
class Survey:
    channels: tuple[str, ...]
    derivations: tuple[Derivation, ...]
    duration_s: float
    features: NDArray  # derivations × seconds of FEATURES
    faults: NDArray[np.bool_]  # marks.CHANNEL_KINDS × channels × seconds
    briefs: Briefs


def survey(
    recording: Recording,
    progress: Progress = no_progress,
    derivations: Sequence[Derivation] | None = None,
    brief_waves: bool = True,
) -> Survey:
    """A recording that is sampled too slowly gives a survey with no usable second."""
    chosen = tuple(derivations or derive(recording.channels))
    readable = recording.rate_hz >= LOWEST_RATE_HZ
    count = blocks.step_count(recording) if readable else 1
    measured = np.zeros((len(chosen), count), features.FEATURES)
    measured["slow_hz"] = measured["fast_hz"] = 1
    faults = np.zeros((len(marks.CHANNEL_KINDS), len(recording.channels), count), bool)
    parts = [Briefs.joined([])]

    def work(span: tuple[int, int]) -> tuple[int, Briefs]:
        block, seconds = blocks.read_block(recording, *span), slice(span[0], sum(span))
        measured[:, seconds], faults[..., seconds] = features.of_block(block, chosen), marks.of_block(block)
        found = candidates.of_block(block, recording) if brief_waves else parts[0]
        return seconds.stop, found

    for done, found in ordered_map(work, blocks.plan(recording) if readable else []):
        parts.append(found)
        progress(done / count, "Screening")
    briefs = Briefs.joined(parts)
    for pop in briefs.pops:
        suspects = set.intersection(*(set(contacts_of(name)) for name in pop.channels))
        rows = [row for row, derivation in enumerate(chosen) if suspects & set(derivation.contacts)]
        measured["popping"][rows, seconds_of(pop, 0.5)] = True
    return Survey(recording.channels, chosen, recording.duration_s, measured, faults, briefs)
