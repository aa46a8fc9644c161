"""Loading a MATLAB file, once it is known to be intact, self-contained and small enough.

SciPy and HDF5 trust the sizes that a file states, and HDF5 can refer to other files.
"""

import math
import struct
import warnings
import zlib
from pathlib import Path
from typing import IO, Any

from analysis.errors import InputError
from analysis.readers.files.disk import BLOCK_BYTES, head
from analysis.readers.files.limits import limits

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CHAR, _SPARSE, _FUNCTION = 4, 5, 16  # classes; those of numbers lie between the last two
# What one cell or field costs in memory once loaded, and the depth beyond which no real file nests.
_ELEMENT_BYTES, _DEEPEST = 400, 40


def load(path: Path) -> dict[str, Any]:
    """The variables as arrays, strings, lists and dictionaries. Nothing in the file is executed."""
    from pymatreader import read_mat

    start = head(path, 128)
    if start[126:128] not in (b"IM", b"MI"):
        if not start or 0 not in start[:4]:
            raise InputError(f"{path.name} is not a MATLAB file. Save it again with save -v7.")
        _check_version_4(path)
    elif start[124:128] in (b"\0\2IM", b"\2\0MI"):
        _check_hdf5(path)
    else:
        with path.open("rb") as file:
            _Elements(file, "<" if start[126:128] == b"IM" else ">", path).check()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        variables = read_mat(path)
    return {name: value for name, value in variables.items() if not name.startswith(("__", "#"))}


def _damaged(path: Path) -> InputError:
    return InputError(f"{path.name} is damaged or cut short. Copy or save it again.")


def _check_size(size: int, path: Path) -> None:
    if size > limits().in_memory_bytes:
        raise limits().refusal(
            "in_memory_bytes", f"{path.name} must be loaded whole, its content is too large"
        )


def _check_version_4(path: Path) -> None:
    size = path.stat().st_size
    _check_size(size, path)
    with path.open("rb") as file:
        while fields := file.read(20):
            order = "<" if int.from_bytes(fields[:4], "little") < 5000 else ">"
            kind, rows, columns, imaginary, name = struct.unpack(order + "5I", fields)
            length = name + rows * columns * (8, 4, 4, 2, 2, 1)[kind // 10 % 10] * (1 + bool(imaginary))
            if not name or file.tell() + length > size:
                raise _damaged(path)
            file.seek(length, 1)


def _check_hdf5(path: Path) -> None:
    import h5py

    total = 0
    outside = InputError(f"{path.name} refers to data in other files. Save it again with save -v7.")
    with h5py.File(path, "r") as file:
        links: list[tuple[str, object]] = []
        file.visititems_links(lambda name, link: links.append((name, link)))
        if not all(isinstance(link, h5py.HardLink) for _, link in links):
            raise outside
        for name, _ in links:
            if isinstance(item := file[name], h5py.Dataset):
                if item.external or item.is_virtual:
                    raise outside
                total += item.size * (_ELEMENT_BYTES if item.dtype.hasobject else item.dtype.itemsize)
                _check_size(total, path)


class _Elements:
    """Checks the elements of a version 5 to 7 file. It inflates compressed ones, but keeps nothing."""

    def __init__(self, file: IO[bytes], order: str, path: Path) -> None:
        self._file, self._order, self._path = file, order, path
        self._inflater: Any = None
        self._pending, self._total = memoryview(b""), 0
        self._most = limits().in_memory_bytes

    def check(self) -> None:
        place, size = 128, self._path.stat().st_size
        while place < size:
            self._file.seek(place)
            kind, length = struct.unpack(self._order + "II", self._file.read(8))
            if place + 8 + length > size or kind not in (_MATRIX, _COMPRESSED):
                raise _damaged(self._path)
            self._pending = memoryview(b"")
            self._inflater = zlib.decompressobj() if kind == _COMPRESSED else None
            if kind == _MATRIX:
                self._file.seek(place)
            self._element(1 << 33, 0)
            place += 8 + length

    def _take(self, size: int, keep: bool = True) -> bytes:
        kept = b""
        while size:
            if not self._pending:
                data = (self._inflater and self._inflater.unconsumed_tail) or self._file.read(1 << 16)
                more = self._inflater.decompress(data, BLOCK_BYTES) if self._inflater else data
                if not data and not more:
                    raise _damaged(self._path)
                self._pending = memoryview(more)
            part, self._pending = self._pending[:size], self._pending[size:]
            size -= len(part)
            kept += part if keep else b""
        return kept

    def _element(self, room: int, depth: int) -> tuple[int, int, bytes]:
        """Its size in the file, its type, and its content if that is short."""
        tag = self._take(8)
        kind, length = struct.unpack(self._order + "II", tag)
        if small := kind >> 16:
            if kind & 0xFFFF not in _PLAIN_TYPES or small > 4:
                raise _damaged(self._path)
            return 8, kind & 0xFFFF, tag[4 : 4 + small]
        if 8 + length > room or depth > _DEEPEST or (kind != _MATRIX and kind not in _PLAIN_TYPES):
            raise _damaged(self._path)
        self._total += _ELEMENT_BYTES if kind == _MATRIX else length
        if self._total > self._most:
            _check_size(self._total, self._path)
        if kind == _MATRIX:
            if length:
                self._matrix(length, depth + 1)
            return 8 + length, kind, b""
        content = self._take(length, keep=length <= 256)
        self._take(padding := min(-length % 8, room - 8 - length))
        return 8 + length + padding, kind, content

    def _matrix(self, length: int, depth: int) -> None:
        used, _, flags = self._element(length, depth)
        size, _, shape = self._element(length - used, depth)
        [word] = struct.unpack(self._order + "I", flags[:4])
        kind, used, plain = word & 0xFF, used + size, []
        if kind < _FUNCTION and kind != _SPARSE:
            # Every cell, character or number takes at least a byte of the file.
            count = math.prod(struct.unpack(f"{self._order}{len(shape) // 4}I", shape))
            if count > max(length, 4096):
                raise _damaged(self._path)
        while used < length:
            size, part, _ = self._element(length - used, depth)
            used += size
            plain.append(part != _MATRIX)
        # SciPy crashes where it finds a matrix in place of numbers.
        parts = 2 + 2 * (kind == _SPARSE) + bool(word & 0x800)
        if _CHAR <= kind < _FUNCTION and (not all(plain) or len(plain) < parts):
            raise _damaged(self._path)
