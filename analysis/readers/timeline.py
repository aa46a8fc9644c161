"""Stored samples laid out on the true time axis, with NaN where the recording paused."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from analysis.readers.signals import Stream
from analysis.recording import Loader, Samples


class Timeline:
    """The pieces of a stream between its pauses."""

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
        """Pauses and holes, merged where they touch."""
        holes = [(self.true_sample(a), self.true_sample(b - 1) + 1) for a, b in self._stream.holes if a < b]
        merged: list[tuple[int, int]] = []
        for start, stop in sorted(self.pauses + holes):
            if merged and start <= merged[-1][1]:
                start, end = merged.pop()
                stop = max(stop, end)
            merged.append((int(start), int(stop)))
        return tuple(merged)

    @property
    def loader(self) -> Loader:
        return self._stream.loader if len(self._true) == 1 else self._load

    def _load(self, start: int, stop: int, picks: Sequence[int]) -> Samples:
        out = np.full((len(picks), stop - start), np.nan)
        for piece in range(bisect_right(self._true, start) - 1, bisect_right(self._true, stop - 1)):
            first, last = max(start, self._true[piece]), min(stop, self._end(piece))
            if first < last:
                shift = self._stored[piece] - self._true[piece]
                out[:, first - start : last - start] = self._stream.loader(first + shift, last + shift, picks)
        return out
