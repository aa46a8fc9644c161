"""Which files of a folder are recordings, and which belong together."""

from dataclasses import dataclass
from pathlib import Path

from analysis.readers.archives import is_litter

SUFFIXES = (".edf", ".bdf", ".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Found:
    """A recording: the file to `read`, and those that it needs beside it. Or why a file cannot be one."""

    main: Path
    companions: tuple[Path, ...] = ()
    error: str | None = None


def find_recordings(folder: str | Path) -> list[Found]:
    folder = Path(folder)
    files = [
        p for p in sorted(folder.rglob("*")) if p.is_file() and not is_litter(p.relative_to(folder).parts)
    ]
    return [Found(path) for path in files]
