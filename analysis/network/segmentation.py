"""Segments and exponents of whole recordings, read in blocks and on several threads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from threading import Event

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.network.embedding import embeddings
from analysis.network.settings import Doubles, Embedding
from analysis.network.track import Status, Track
from analysis.network.track_builder import TrackBuilder
from analysis.parameters import Parameters
from analysis.preprocessing.filters import filtered
from analysis.recording import Recording
from analysis.utils.masks import runs
from analysis.utils.parallel import Progress, no_progress, ordered_map, thread_count

BLOCK_SAMPLES = 1 << 17
_MOST_CHANNELS_AT_ONCE = 8
_STAGE = "Segments and exponents"

_FLAT_STEP = 1e-9  # in units of the scale: what rounding in a filter leaves of a constant is smaller
# A flat or clipped run of this many windows is cut out exactly. A shorter one only makes its segment
# undefined, so a system that settles at a fixed point gains no border.
_CUT_WINDOWS = 2
# A signal that comes this close, in units of its own scale, for this many samples before it stops changing
# has converged to its last printed digit. An amplifier fails or clips abruptly.
_SETTLING_RANGE, _SETTLING_SAMPLES = 0.005, 5


@dataclass(frozen=True)
class _Block:
    """One block of some channels. Blocks are read in parallel, but each channel processes them in order."""

    start: int
    stop: int
    picks: list[int]
    previous: list[Event]  # the `done` of the same channels' previous block
    done: list[Event]


def segment(
    source: Recording,
    parameters: Parameters,
    progress: Progress = no_progress,
    unusable: Recording | None = None,
    background: Recording | None = None,
    resolved: Sequence[Embedding] = (),
) -> tuple[Track, ...]:
    """A Track for each channel of a recording that is already filtered.

    Filters hide flat and clipped stretches: `unusable`, of the same shape, is non-zero where they were.
    An automatic scale comes from `background`, which has the same channels, or else from `source`.
    `resolved` gives each channel's τ, D and scale, where they were chosen on a longer recording.
    """
    progress(0.0, _STAGE)
    channels = len(source.channels)
    size = min(-(-channels // thread_count()), _MOST_CHANNELS_AT_ONCE)
    groups = [list(range(first, min(first + size, channels))) for first in range(0, channels, size)]
    mapping = map if len(groups) == 1 and source.n_samples <= BLOCK_SAMPLES else ordered_map
    resolved = resolved or [
        embedding
        for group in mapping(
            lambda picks: embeddings(source, picks, parameters, unusable, background), groups
        )
        for embedding in group
    ]
    builders = [TrackBuilder(embedding, parameters, source.n_samples) for embedding in resolved]
    failed = Event()

    def work(block: _Block) -> _Block:
        try:
            _process(block, source, unusable, builders, failed)
        except BaseException:
            failed.set()
            raise
        finally:
            for event in block.done:
                event.set()
        return block

    share = 0.0
    for block in mapping(work, _blocks(source, groups)):
        share += (block.stop - block.start) * len(block.picks) / (source.n_samples * channels)
        progress(min(share, 1.0), _STAGE)
    return tuple(mapping(TrackBuilder.finish, builders))


def segment_series(x: ArrayLike, rate_hz: float, parameters: Parameters) -> Track:
    """The Track of one series, taken as it is."""
    return segment(Recording.of(np.asarray(x), rate_hz), parameters)[0]


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    from analysis.network.inspection import inspect

    source, parameters = filtered(Recording.of(np.sin(np.arange(100.0)), 1), None, 0.4), Parameters(tau=1)
    inspect(source, 0, segment(source, parameters)[0], 0, parameters)


def _blocks(source: Recording, groups: list[list[int]]) -> Iterator[_Block]:
    """Blocks in order of time. A gap longer than a block is one block of its own, which is never read."""
    long_gaps = [gap for gap in sorted(source.gaps) if gap[1] - gap[0] > BLOCK_SAMPLES]
    edges = [0, *(edge for gap in long_gaps for edge in gap), source.n_samples]
    previous: list[list[Event]] = [[] for _ in groups]
    for first, last in pairwise(edges):
        step = last - first if (first, last) in long_gaps else BLOCK_SAMPLES
        for start in range(first, last, step):
            for index, picks in enumerate(groups):
                block = _Block(
                    start, min(start + step, last), picks, previous[index], [Event() for _ in picks]
                )
                previous[index] = block.done
                yield block


def _process(
    block: _Block, source: Recording, unusable: Recording | None, builders: list[TrackBuilder], failed: Event
) -> None:
    """Read the block, and give each channel to its builder once that has had the previous block."""
    count = block.stop - block.start
    in_gap = (block.start, block.stop) in source.gaps
    if not in_gap:
        margin = (_CUT_WINDOWS + 1) * max(builders[pick].span for pick in block.picks)
        first, last = max(block.start - margin, 0), min(block.stop + margin, source.n_samples)
        samples = source.read(first, last, block.picks)
        clipped = unusable.read(first, last, block.picks) > 0 if unusable else np.zeros(samples.shape, bool)
        own = slice(block.start - first, block.stop - first)
    for row, pick in enumerate(block.picks):
        builder = builders[pick]
        if block.previous:
            block.previous[row].wait()
        if failed.is_set():
            return
        if in_gap:
            builder.skip(count, Status.MISSING)
        else:
            cuts, marks = _classify(samples[row], clipped[row], builder)
            _feed(builder, samples[row, own], cuts[own], marks[own])
        block.done[row].set()


def _classify(
    samples: Doubles, clipped: NDArray[np.bool_], builder: TrackBuilder
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """For each sample, the Status under which it is cut out, and the one that makes its segment undefined."""
    marks, cuts = np.zeros(len(samples), np.uint8), np.zeros(len(samples), np.uint8)
    with np.errstate(invalid="ignore", over="ignore"):
        still = runs(np.abs(np.diff(samples)) <= _FLAT_STEP * builder.embedding.scale_uv) + np.array([0, 1])
    for start, stop in still[still[:, 1] - still[:, 0] >= builder.span]:
        marks[start:stop] = Status.FLAT
    marks[clipped] = Status.CLIPPED
    marked = runs(marks > 0)
    for start, stop in marked[marked[:, 1] - marked[:, 0] >= _CUT_WINDOWS * builder.span]:
        cuts[start:stop] = marks[start:stop]
    if builder.settings.standardise:
        short = (marked[:, 1] - marked[:, 0] < builder.span) & (marked[:, 0] >= _SETTLING_SAMPLES)
        for start, stop in marked[short]:
            if (
                np.ptp(samples[start - _SETTLING_SAMPLES : stop])
                <= _SETTLING_RANGE * builder.embedding.scale_uv
            ):
                marks[start:stop] = 0
    cuts[~np.isfinite(samples)] = Status.MISSING
    return cuts, marks


def _feed(builder: TrackBuilder, samples: Doubles, cuts: NDArray[np.uint8], marks: NDArray[np.uint8]) -> None:
    for start, stop in pairwise([0, *(np.flatnonzero(cuts[1:] != cuts[:-1]) + 1).tolist(), len(cuts)]):
        if cuts[start]:
            builder.skip(stop - start, Status(cuts[start]))
        else:
            builder.extend(samples[start:stop], marks[start:stop])
