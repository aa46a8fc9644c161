"""Checks that no path or link leads out of a server folder."""

import os
from pathlib import Path, PurePath

from analysis.errors import InputError
from analysis.readers.files.archives import is_archive
from analysis.readers.files.failures import as_input_errors
from analysis.readers.formats import format_of


def escapes_root(path: Path, root: Path) -> bool:
    """`root` was resolved when the admin named it, so replacing it with a link counts as an escape too."""
    return not Path(os.path.realpath(path)).is_relative_to(root)


def outside_error(name: str) -> InputError:
    return InputError(f"{name} leads outside the folder, so it is not read. Add the folder that holds it.")


def checked_files(root: Path, file: str) -> list[Path]:
    """Return a recording's main file and its companions. Every read checks them, as the folder may change."""
    main = root / file
    if "\0" in file or PurePath(file).anchor or ".." in PurePath(file).parts or escapes_root(main, root):
        raise outside_error(file[:200])
    with as_input_errors(main.name):
        if not main.is_file():
            raise InputError(
                f"{main.name} is no longer in its folder on the server. Put it back or mount its disk, or "
                "delete the recording."
            )
        _check_links(main, root)
        companions = [] if is_archive(main) else format_of(main).companions(main)
        for companion in companions:
            if escapes_root(companion, root):
                raise outside_error(companion.name)
            _check_links(companion, root)
    return [main, *companions]


def _check_links(path: Path, root: Path) -> None:
    """Readers look for companions beside a file, and follow any link there if the file is itself a link."""
    if path.is_symlink():
        for neighbour in sorted(path.parent.iterdir()):
            if neighbour.is_symlink() and escapes_root(neighbour, root):
                raise outside_error(f"{neighbour.name}, beside the link {path.name},")
