"""The other files of a recording. They are only ever looked for in the folder of its main file."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.errors import InputError
from analysis.readers.files.limits import limits


def _base_name(named: str) -> str:
    """The name without its folders. Headers often keep a path from the computer that wrote them."""
    return re.split(r"[\\/]", named.strip().strip('"'))[-1]


def beside(main: Path, *names: str) -> Path | None:
    """The first of these files that lies beside `main`, in any case of letters."""
    entries = {path.name: path for path in sorted(main.parent.iterdir())}
    folded = {name.casefold(): path for name, path in entries.items()}
    for name in map(_base_name, names):
        path = entries.get(name) or folded.get(name.casefold())
        if not path or path == main or not path.is_file():
            continue
        # Where the main file is itself a link, as in a DataLad data set, its companions will be too.
        if main.is_symlink() or path.resolve().parent == main.parent.resolve():
            return path
    return None


def required_companion(main: Path, named: str, suffix: str, role: str = "samples") -> Path:
    """The file that a header names, or else the one with the main file's name and `suffix`.

    People rename files without changing the names inside the header. If neither is there, it is an error.
    """
    namesake = main.stem + suffix
    if path := beside(main, named, namesake):
        limits().check("file_bytes", path.stat().st_size, f"{path.name} holds")
        return path
    # A file's former name is often the patient's, so a name that differs from today's is not repeated.
    wanted = _base_name(named)
    if Path(wanted).stem.casefold() == main.stem.casefold() and wanted.isprintable():
        namesake = wanted
    raise InputError(
        f"{main.name} needs {namesake}, the file with its {role}, which is missing. "
        "Keep them in one folder, or upload them together."
    )


@contextmanager
def staging_folder(files: dict[str, Path | str]) -> Iterator[Path]:
    """A temporary folder with a file for each name: a link to the given path, or the given text.

    MNE finds companions by their exact names, follows any path in a header, and fails on an odd date or code
    page. So it opens a folder that holds only what has been checked.
    """
    with TemporaryDirectory(prefix="ictoscope-") as name:
        for file, content in files.items():
            target = Path(name, file)
            if isinstance(content, str):
                target.write_text(content, "utf-8")
                continue
            try:
                target.symlink_to(content.absolute())
            except OSError:  # Windows reserves links to administrators
                shutil.copyfile(content, target)
        yield Path(name)
