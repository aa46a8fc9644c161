"""NumPy's .npy files. Only the header is parsed by NumPy, so nothing is ever unpickled."""

from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.binary import BinaryMatrix, file_bytes
from analysis.readers.files.limits import limits
from analysis.readers.matrices.matrix import Matrix, channels_in_rows, matrix_shape, matrix_signals
from analysis.readers.options import ReadOptions
from analysis.readers.signals import Signals

_LARGEST_HEADER_BYTES = 10_000


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    with path.open("rb") as file:
        if file.read(6) != b"\x93NUMPY":
            raise InputError(f"{path.name} is not a NumPy array file. Save it with numpy.save.")
        major = file.read(2)[0]
        if int.from_bytes(file.read(2 if major == 1 else 4), "little") > _LARGEST_HEADER_BYTES:
            raise InputError(f"The header of {path.name} is damaged. Save it again with numpy.save.")
        file.seek(8)
        header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = header(file)
        skip = file.tell()
    rows, columns = matrix_shape(shape, dtype, path.name)
    in_rows = channels_in_rows(rows, columns, options, path.name)
    count, stated = (rows, columns) if in_rows else (columns, rows)
    limits().check("channels", count, f"{path.name} has")
    interleaved = in_rows == fortran or count == 1
    n_samples = min((path.stat().st_size - skip) // (dtype.itemsize * count), stated)
    warnings = []
    if n_samples < stated:
        if not interleaved or not n_samples:
            raise InputError(
                f"{path.name} is cut short, and some of its channels are missing. Copy it again."
            )
        warnings.append(f"The file is cut short: {stated - n_samples} of its {stated} samples are missing.")
    load = BinaryMatrix(file_bytes(path, skip), dtype, count, n_samples, interleaved).load
    return matrix_signals(
        Matrix(load, n_samples, [""] * count, [""] * count, warnings=warnings), options, path
    )
