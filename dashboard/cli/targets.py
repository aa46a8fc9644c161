"""The recordings that a command's arguments name, and where the exports of each go."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.utils.files import atomic_write
from analysis.utils.wording import listed
from dashboard.utils import printable

if TYPE_CHECKING:
    from analysis import Recording, Result
    from analysis.evaluation.study.folder import Member


@dataclass(frozen=True)
class Target:
    """A recording, printed as `file`. If it was found in a folder, `member` says what lies beside it."""

    file: str
    member: "Member | None" = None
    subfolder: Path = Path()  # of --out
    error: str = ""  # for a folder with no recording
    exports: dict[Path, str] = field(default_factory=dict)  # the format to write to each path
    protected: tuple[Path, ...] = ()  # paths not to be written, as they may hold a reference

    def __str__(self) -> str:
        return self.file

    @property
    def warnings(self) -> list[str]:
        return [
            f"{path} was not replaced, as it may be a reference. Give another folder with --out."
            for path in self.protected
        ]

    def write(self, result: "Result", recording: "Recording", with_date: bool = False) -> list[str]:
        """Write the exports, and return their paths."""
        from analysis.export import stream

        for path, key in self.exports.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(path) as file:
                file.writelines(stream(key, result, recording, with_date=with_date))
        return [str(path) for path in self.exports]


def targets_of(names: Sequence[str]) -> Iterator[Target]:
    """Yield each named file, and the recordings in each named folder."""
    several = sum(Path(name).is_dir() for name in names) > 1
    for name in names:
        if not Path(name).is_dir():
            yield Target(name)
            continue
        try:
            yield from folder_targets(Path(name), keep_name=several)
        except InputError as error:
            yield Target(name, error=str(error))


def folder_targets(folder: Path, keep_name: bool = False) -> list[Target]:
    """The exports mirror the tree below the folder. One BIDS subject's folder keeps its own name too."""
    from analysis.evaluation.study.folder import members_of

    members, others = members_of(folder)
    if others:
        names = listed([str(path.relative_to(folder)) for path in others])
        print(printable(f"{folder}: not taken as recordings: {names}"), file=sys.stderr)
    name = folder.resolve().name
    top = Path(name if keep_name or name.startswith("sub-") else "")
    return [Target(str(each.path), each, top / each.path.parent.relative_to(folder)) for each in members]


def with_exports(
    targets: Sequence[Target], out: Path, keys: Sequence[str], reference: str | None = None
) -> list[Target]:
    """Give each target a path for each of these formats, so that no two recordings share one."""
    taken: set[str] = set()
    return [_with_exports(target, out / target.subfolder, keys, reference, taken) for target in targets]


def _with_exports(
    target: Target, folder: Path, keys: Sequence[str], reference: str | None, taken: set[str]
) -> Target:
    from analysis.export import FORMATS, file_name

    file = Path(target.file)
    for stem in (file.stem if n == 1 else f"{file.stem}-{n}" for n in count(1)):
        paths = {folder / file_name(key, stem): key for key in keys}
        plain, bids = folder / f"{stem}{FORMATS['szcore'].suffix}", folder / file_name("szcore", stem)
        if target.member is None:  # scripts rely on that name for a file that is given by itself
            paths[plain] = "szcore"
        if taken.isdisjoint(names := {str(path).casefold() for path in paths}):
            break
    taken |= names
    references = [reference, target.member and target.member.events_file]
    protected = [
        p for p in paths if p.exists() and any(r and Path(r).exists() and p.samefile(r) for r in references)
    ]
    # Beside a BIDS recording, that name is the dataset's own events, unless an earlier run wrote both names.
    beside = bids not in (plain, *protected) and bids.exists() and folder.resolve() == file.parent.resolve()
    if beside and not (plain.exists() and plain.read_bytes() == bids.read_bytes()):
        protected.append(bids)
    return replace(
        target, exports={p: k for p, k in paths.items() if p not in protected}, protected=tuple(protected)
    )
