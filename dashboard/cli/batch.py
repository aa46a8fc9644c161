"""What the commands on files share: the flags for reading, and going on when one file of several fails."""

import argparse
import json
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from analysis.errors import InputError
from analysis.readers.options import OPTIONS, ReadOptions
from dashboard.cli.processes import STOPPED, ordered_map
from dashboard.utils import printable

T = TypeVar("T")
Record = dict[str, Any]


def add_file_arguments(parser: argparse.ArgumentParser, metavar: str = "FILE") -> None:
    parser.add_argument("files", nargs="+", metavar=metavar, help="The recordings to read.")
    parser.add_argument("--json", action="store_true", help="Print one line of JSON for each recording.")
    add_reading_flags(parser)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    reading = parser.add_argument_group("how files are read")
    for option in OPTIONS.values():
        metavar = option.metavar or "|".join(option.choices)
        reading.add_argument(option.flag, dest=option.field, metavar=metavar, help=option.help)


def add_cache_argument(parser: argparse.ArgumentParser) -> None:
    text = "Cache intermediate results in this folder, so that later runs are quicker."
    parser.add_argument("--cache-dir", metavar="DIR", help=text)


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{field: getattr(arguments, field) for field in OPTIONS})


def for_each_file(
    arguments: argparse.Namespace,
    work: Callable[[T], Record],
    describe: Callable[[Record], list[str]],
    files: Sequence[T] | None = None,
    processes: int = 1,
) -> int:
    """Print each file's record, or its error. The status is 1 if any file failed.

    `files` replaces those of the arguments. On several processes, they and `work` must be picklable.
    """
    status, files = 0, arguments.files if files is None else files
    with closing(ordered_map(partial(_record_or_error, work), files, processes)) as outcomes:
        for file, outcome in zip(map(str, files), outcomes, strict=True):
            record = {"file": file, **(outcome or {"error": STOPPED})}
            if "error" in record:
                status = 1
                print(printable(f"{file}: {record['error']}"), file=sys.stderr)
            if arguments.json:
                print(json.dumps(record, allow_nan=False), flush=True)
            elif "error" not in record:
                print(*map(printable, describe(record)), sep="\n", flush=True)
                for warning in record["warnings"]:
                    print(printable(f"{file}: warning: {warning}"), file=sys.stderr)
    return status


def _record_or_error(work: Callable[[T], Record], file: T) -> Record:
    try:
        return work(file)
    except Exception as error:
        return {"error": error_message(error)}


def error_message(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the free space."
    if isinstance(error, MemoryError):
        return "The memory ran out. Close other programs, or use fewer channels."
    traceback.print_exception(error)
    return f"Ictoscope failed unexpectedly ({type(error).__name__}: {error}). Please report it."
