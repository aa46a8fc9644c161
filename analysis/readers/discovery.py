"""Which files of a folder are recordings, and which belong together."""

import re
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.archives import is_archive, is_system_file
from analysis.readers.files.failures import as_input_errors
from analysis.readers.formats import OWNERS, SUFFIXES, format_of, owner_of

# What data sets keep beside their recordings: descriptions, checksums, and the tables of BIDS.
_DOCUMENTATION = re.compile(
    r"(readme|licen[cs]e|changes|citation|records|sha\d+sums|md5sums|participants)([-_.].*)?"
    r"|.*_(channels|electrodes|events|scans|sessions)\.tsv"
    r"|.*\.(json|md|pdf|html?|png|jpe?g|docx?|seizures|cmt|cn\d|bft|evt|pnt|vf2)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Found:
    """A recording's main file and its companions, or a file and the `error` that keeps it unread."""

    main: Path
    companions: tuple[Path, ...] = ()
    error: str | None = None


def find_recordings(folder: str | Path) -> list[Found]:
    """Every recording in the folder and below it, in order of path.

    A file that is neither a recording nor a part of one is listed with an error. Documentation such as a
    README is listed only if there is nothing else.
    """
    folder = Path(folder)
    root = folder.resolve()
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not is_system_file(path.relative_to(folder).parts)
        and path.resolve().is_relative_to(root)
    ]
    found = [_examine(path) for path in files if not owner_of(path)]
    claimed = {companion for each in found for companion in each.companions}
    # Two files that name each other would otherwise both vanish.
    found = [each for each in found if each.main not in claimed] or found
    wanted = [each for each in found if not _is_documentation(each)]
    return wanted or found


def _is_documentation(found: Found) -> bool:
    suffix = found.main.suffix.lower()
    is_plain = suffix not in SUFFIXES or suffix in OWNERS or suffix in (".txt", ".tsv", ".csv")
    return is_plain and bool(_DOCUMENTATION.fullmatch(found.main.name))


def _examine(path: Path) -> Found:
    try:
        with as_input_errors(path.name):
            return Found(path) if is_archive(path) else Found(path, tuple(format_of(path).companions(path)))
    except InputError as error:
        return Found(path, error=str(error))
