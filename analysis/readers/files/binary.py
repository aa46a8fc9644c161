"""A matrix of numbers, in memory or in a file, as a loader."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.readers.files.disk import BLOCK_BYTES, opened, read_at
from analysis.recording import Loader, Samples

# (offset, size) -> bytes. Called from several threads.
Bytes = Callable[[int, int], NDArray[np.uint8]]

_HUGE = 1e30


def file_bytes(path: Path, skip: int = 0) -> Bytes:
    def read(offset: int, size: int) -> NDArray[np.uint8]:
        with opened(path) as file:
            return read_at(file, skip + offset, size)

    return read


def finite(samples: Samples) -> Samples:
    """The same array, with infinities made missing, and the huge numbers that some formats write for them."""
    if (infinite := (samples > _HUGE) | (samples < -_HUGE)).any():
        samples[infinite] = np.nan
    return samples


def array_loader(data: NDArray) -> Loader:
    """For channels × samples of any real type."""

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        with np.errstate(invalid="ignore"):
            return finite(np.ascontiguousarray(data[list(picks), start:stop], dtype=np.float64))

    return load


@dataclass(frozen=True)
class Flat:
    """Numbers stored sample by sample (`interleaved`), or else channel by channel."""

    read: Bytes
    dtype: np.dtype
    n_channels: int
    n_samples: int
    interleaved: bool = True
    gain: float = 1.0

    def load(self, start: int, stop: int, picks: Sequence[int]) -> Samples:
        out = np.empty((len(picks), stop - start))
        width = self.dtype.itemsize
        with np.errstate(invalid="ignore", over="ignore"):
            if self.interleaved:
                frame = width * self.n_channels
                step = max(BLOCK_BYTES // frame, 1)
                for first in range(start, stop, step):
                    count = min(step, stop - first)
                    block = self.read(first * frame, count * frame).view(self.dtype).reshape(count, -1)
                    out[:, first - start : first - start + count] = block.T[list(picks)]
            else:
                for row, pick in zip(out, picks, strict=True):
                    row[:] = self.read((pick * self.n_samples + start) * width, len(row) * width).view(
                        self.dtype
                    )
            if self.gain != 1:
                out *= self.gain
        return finite(out) if self.dtype.kind == "f" else out
