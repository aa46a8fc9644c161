"""Loaders for a matrix of numbers in memory or in a binary file, and warnings for a file cut short."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers.files.disk import BLOCK_BYTES, opened, read_at
from analysis.recording import Loader, Samples

# (offset, size) -> bytes. Called from several threads.
ByteReader = Callable[[int, int], NDArray[np.uint8]]

_HUGE = 1e30


def file_bytes(path: Path, skip: int = 0) -> ByteReader:
    """A reader of the file's bytes, whose offsets count from `skip` bytes into the file."""

    def read(offset: int, size: int) -> NDArray[np.uint8]:
        with opened(path) as file:
            return read_at(file, skip + offset, size)

    return read


def infinities_to_nan(samples: Samples) -> Samples:
    """Replace infinities by NaN in place, and also the huge numbers that some formats write for them."""
    if (infinite := (samples > _HUGE) | (samples < -_HUGE)).any():
        samples[infinite] = np.nan
    return samples


def array_loader(data: NDArray) -> Loader:
    """A loader for an array of channels × samples of any real type."""

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        with np.errstate(invalid="ignore"):
            return infinities_to_nan(np.ascontiguousarray(data[list(picks), start:stop], dtype=np.float64))

    return load


@dataclass(frozen=True)
class BinaryMatrix:
    """Numbers stored sample by sample (`interleaved`) or channel by channel. `load` is a `Loader`."""

    read: ByteReader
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
        return infinities_to_nan(out) if self.dtype.kind == "f" else out


def truncation_warnings(name: str, n_samples: int, stated: float, rate_hz: float) -> list[str]:
    """Warn if a file has fewer samples than its header states. A file with none is refused."""
    if n_samples <= 0:
        raise InputError(f"{name} holds no samples. Copy or export it again.")
    if n_samples >= stated:
        return []
    return [
        f"The file is cut short: {(stated - n_samples) / rate_hz:.6g} s of the {stated / rate_hz:.6g} s "
        f"that its header announces are missing. The first {n_samples / rate_hz:.6g} s were read."
    ]


def count_samples(path: Path, frame_bytes: int, skip: int = 0) -> tuple[int, list[str]]:
    """The number of samples in a file whose header gives none, and a warning if it ends inside one."""
    n_samples, rest = divmod(path.stat().st_size - skip, frame_bytes)
    truncation_warnings(path.name, n_samples, 0, 1)
    warning = (
        f"{path.name} ends in the middle of a sample. It is cut short by an amount that its header does not "
        "tell, or belongs to another header."
    )
    return n_samples, [warning] if rest else []
