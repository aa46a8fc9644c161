"""Stored samples laid out on the true time axis, with NaN where the recording paused.

A pause has a known length. A boundary is a cut or a pause of unknown length, and costs one sample.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.readers.signals import Stream
from analysis.recording import Annotation, Loader, Samples
from analysis.utils.intervals import merge_intervals
from analysis.utils.wording import counted


class Timeline:
    """Maps a stream's stored samples to true ones, whose numbers include the pauses."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._stored, self._true = [0], [0]
        for stored, length in sorted(stream.pauses):
            if 0 < stored < stream.n_samples and length > 0:
                self._true.append(self._true[-1] + stored - self._stored[-1] + length)
                self._stored.append(stored)
        self._stored.append(stream.n_samples)
        self.n_samples = self._end(len(self._true) - 1)

    def _end(self, piece: int) -> int:
        return self._true[piece] + self._stored[piece + 1] - self._stored[piece]

    def true_sample(self, stored: int) -> int:
        piece = min(bisect_right(self._stored, stored), len(self._true)) - 1
        return self._true[piece] + stored - self._stored[piece]

    @property
    def pauses(self) -> list[tuple[int, int]]:
        return [(self._end(i), start) for i, start in enumerate(self._true[1:])]

    @property
    def gaps(self) -> tuple[tuple[int, int], ...]:
        """Pauses and dropouts, merged where they touch."""
        dropouts = [
            (self.true_sample(a), self.true_sample(b - 1) + 1) for a, b in self._stream.dropouts if a < b
        ]
        return tuple((int(start), int(stop)) for start, stop in merge_intervals(self.pauses + dropouts))

    @property
    def loader(self) -> Loader:
        return self._stream.loader if len(self._true) == 1 else self._load

    def without(self, skips: Sequence[tuple[int, int]]) -> "Timeline":
        """The timeline with these ranges of true samples missing too."""
        return Timeline(break_at(Stream(self.n_samples, self.loader, dropouts=self.gaps), (), skips))

    def _load(self, start: int, stop: int, picks: Sequence[int]) -> Samples:
        out = np.full((len(picks), stop - start), np.nan)
        for piece in range(bisect_right(self._true, start) - 1, bisect_right(self._true, stop - 1)):
            first, last = max(start, self._true[piece]), min(stop, self._end(piece))
            if first < last:
                shift = self._stored[piece] - self._true[piece]
                out[:, first - start : last - start] = self._stream.loader(first + shift, last + shift, picks)
        return out


def on_true_time(notes: Sequence[Annotation], stream: Stream, rate_hz: float) -> list[Annotation]:
    """The notes moved to true time, for formats whose times count only the stored samples."""
    timeline = Timeline(stream)

    def moved(note: Annotation) -> Annotation:
        stored = max(round(note.onset_s * rate_hz), 0)
        return replace(note, onset_s=note.onset_s + (timeline.true_sample(stored) - stored) / rate_hz)

    return [moved(note) for note in notes if abs(note.onset_s) < 1e12]


def padded_ranges(notes: Sequence[Annotation], n_samples: int, rate_hz: float) -> list[tuple[int, int]]:
    """The ranges that MNE filled in and marked, in a recording of its own or in a file that it exported."""
    ranges = [
        (
            max(round(note.onset_s * rate_hz), 0),
            min(round((note.onset_s + note.duration_s) * rate_hz), n_samples),
        )
        for note in notes
        if note.text.endswith("BAD_ACQ_SKIP") and abs(note.onset_s) + abs(note.duration_s) < 1e12
    ]
    return [(start, stop) for start, stop in ranges if start < stop]


def boundary_warnings(boundaries: Sequence[int], n_samples: int, rate_hz: float) -> list[str]:
    if not (inside := sorted({boundary for boundary in boundaries if 1 < boundary < n_samples - 1})):
        return []
    return [
        f"The recording was cut or paused in {counted(len(inside), 'place')}, the first at "
        f"{inside[0] / rate_hz:.6g} s. Times leave out what is missing there, and nothing is "
        "computed across one."
    ]


def break_at(stream: Stream, boundaries: Sequence[int], skips: Sequence[tuple[int, int]] = ()) -> Stream:
    """The stream with `skips` missing, and the sample at each boundary too, so that no filter crosses it."""
    dropouts = sorted(
        {
            *((boundary, boundary + 1) for boundary in boundaries if 1 < boundary < stream.n_samples - 1),
            *skips,
        }
    )
    if not dropouts:
        return stream
    starts, stops = np.array(dropouts).T

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        samples = stream.loader(start, stop, picks)
        for i in np.flatnonzero((starts < stop) & (stops > start)):
            samples[:, max(starts[i] - start, 0) : stops[i] - start] = np.nan
        return samples

    return replace(stream, loader=load, dropouts=[*stream.dropouts, *dropouts])
