"""What `info` and `detect` share: reading flags, and going on when one file of several fails."""

import argparse
import json
import sys
import traceback
from collections.abc import Callable
from typing import Any

from analysis.errors import InputError
from analysis.readers.options import OPTIONS, ReadOptions

Record = dict[str, Any]


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--json", action="store_true", help="Print one JSON object per file, a line each.")
    reading = parser.add_argument_group("reading")
    for option in OPTIONS.values():
        metavar = option.metavar or "|".join(option.choices)
        reading.add_argument(option.flag, dest=option.field, metavar=metavar, help=option.help)


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{field: getattr(arguments, field) for field in OPTIONS})


def for_each_file(
    arguments: argparse.Namespace, work: Callable[[str], Record], describe: Callable[[Record], list[str]]
) -> int:
    """Print each file's record, or its error. The status is 1 if any file failed."""
    status = 0
    for file in arguments.files:
        try:
            record = {"file": file, **work(file)}
        except Exception as error:
            status, message = 1, _explained(error)
            print(_printable(f"{file}: {message}"), file=sys.stderr)
            if arguments.json:
                print(json.dumps({"file": file, "error": message}), flush=True)
            continue
        if arguments.json:
            print(json.dumps(record, allow_nan=False), flush=True)
        else:
            print(*map(_printable, describe(record)), sep="\n", flush=True)
            for warning in record["warnings"]:
                print(_printable(f"{file}: warning: {warning}"), file=sys.stderr)
    return status


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the free space."
    if isinstance(error, MemoryError):
        return "The memory ran out. Close other programs, or use fewer channels."
    traceback.print_exception(error)
    return f"Ictoscope failed unexpectedly ({type(error).__name__}: {error}). Please report it."


def _printable(line: str) -> str:
    """Labels and notes come from files, and must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in line)
