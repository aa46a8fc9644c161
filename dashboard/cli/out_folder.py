"""Writing a command's results to the folder given with --out."""

from collections.abc import Mapping
from pathlib import Path

from analysis.errors import InputError
from analysis.utils.files import atomic_write


def create_out_folder(folder: Path) -> None:
    """Call this before the long part of a command, so that a wrong folder costs no time."""
    write_files(folder, {})


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with atomic_write(folder / name) as file:
                file.write(content)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written to ({error.strerror}). Choose another --out."
        ) from error
