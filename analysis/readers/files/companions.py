"""The other files of a recording. They are only ever looked for in the folder of its main file."""

import re
import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from analysis.errors import InputError
from analysis.readers.files.disk import head
from analysis.readers.files.limits import limits
from analysis.readers.files.text import decode

_LARGEST_HEADER_BYTES = 1 << 25


def base_name(named: str) -> str:
    """Headers often keep the whole path that a file had on the computer that wrote them."""
    return re.split(r"[\\/]", named.strip().strip('"'))[-1]


def beside(main: Path, *names: str) -> Path | None:
    """The first of these files that lies beside `main`, in any case of letters."""
    entries = {path.name: path for path in sorted(main.parent.iterdir())}
    folded = {name.casefold(): path for name, path in entries.items()}
    for name in map(base_name, names):
        path = entries.get(name) or folded.get(name.casefold())
        if not path or path == main or not path.is_file():
            continue
        # Where the main file is itself a link, as in a DataLad data set, its companions will be too.
        if main.is_symlink() or path.resolve().parent == main.parent.resolve():
            return path
    return None


def needed(main: Path, named: str, suffix: str, role: str = "samples") -> Path:
    """The file that a header names, or else its namesake: people rename files and not the names inside."""
    namesake = main.stem + suffix
    if path := beside(main, named, namesake):
        limits().check("file_bytes", path.stat().st_size, f"{path.name} holds")
        return path
    # A file's former name is often the patient's, so a name that differs from today's is not repeated.
    wanted = base_name(named)
    if Path(wanted).stem.casefold() == main.stem.casefold() and wanted.isprintable():
        namesake = wanted
    raise InputError(
        f"{main.name} needs {namesake}, the file with its {role}, which is missing. "
        "Keep them in one folder, or upload them together."
    )


def header_text(path: Path) -> str:
    text = head(path, _LARGEST_HEADER_BYTES + 1)
    if len(text) > _LARGEST_HEADER_BYTES:
        raise InputError(f"{path.name} is far too large to be a header. Export the recording again.")
    if text[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return text.decode("utf-16", "replace")
    return decode(text).removeprefix("\ufeff")


def sections(path: Path) -> dict[str, list[str]]:
    """The lines of an INI-like header by section, in lower case. configparser rejects many real ones."""
    found: dict[str, list[str]] = defaultdict(list)
    section = ""
    for line in map(str.strip, re.split(r"[\r\n]+", header_text(path))):
        if line.startswith("[") and line.endswith("]"):
            section = line[1:-1].strip().lower()
        elif line and not line.startswith(";"):
            found[section].append(line)
    return found


def settings(lines: list[str]) -> dict[str, str]:
    """Values by key, in lower case."""
    pairs = (line.partition("=") for line in lines)
    return {key.strip().lower(): value.strip() for key, equals, value in pairs if equals}


def positive(values: dict[str, str], key: str, path: Path) -> float:
    try:
        number = float(values.get(key.lower(), "").replace(",", "."))
    except ValueError:
        number = 0
    if not 1e-12 < number < 1e15:
        raise InputError(f"The header {path.name} gives no valid {key}. Export the recording again.")
    return number


def cut_short(name: str, found: int, stated: float, rate_hz: float) -> list[str]:
    """The warning for a file with fewer samples than announced; an error if it has none."""
    if found <= 0:
        raise InputError(f"{name} holds no samples. Copy or export it again.")
    if found >= stated:
        return []
    return [
        f"The file is cut short: {(stated - found) / rate_hz:.6g} s of the {stated / rate_hz:.6g} s that its "
        f"header announces are missing. The first {found / rate_hz:.6g} s were read."
    ]


def whole_samples(path: Path, frame_bytes: int, skip: int = 0) -> tuple[int, list[str]]:
    """The samples of a file whose header gives no length, and a warning if it ends inside one."""
    found, rest = divmod(path.stat().st_size - skip, frame_bytes)
    cut_short(path.name, found, 0, 1)
    warning = (
        f"{path.name} ends in the middle of a sample. It is cut short by an amount that its header does not "
        "tell, or belongs to another header."
    )
    return found, [warning] if rest else []


@contextmanager
def staged(files: dict[str, Path | str]) -> Iterator[Path]:
    """A passing folder with links to these paths and files of these texts, under the names given.

    MNE finds companions by their exact names, follows any path in a header, and fails on an odd date or
    code page. So it opens a folder that holds only what has been checked.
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
