"""The `ictoscope` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from types import ModuleType

from analysis.errors import InputError
from analysis.version import __version__
from dashboard.cli import (
    backup,
    bonn,
    detect,
    discharges,
    info,
    restore,
    scalp,
    serve,
    study,
    token,
    train,
    user,
    worker,
)


def _add(commands: "argparse._SubParsersAction", name: str, module: ModuleType, summary: str) -> None:
    parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ictoscope",
        description="Find epileptic activity in EEG. With no command, serve the dashboard.",
        epilog="A research tool, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"ictoscope {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _add(commands, "serve", serve, "serve the dashboard")
    _add(commands, "info", info, "show how recordings are read")
    _add(commands, "detect", detect, "find segments, exponents and events")
    evaluate = commands.add_parser("evaluate", help="measure the methods on public data, or on your own")
    datasets = evaluate.add_subparsers(title="data", metavar="DATA", required=True)
    _add(datasets, "bonn", bonn, "evaluate every method on the Bonn sets")
    _add(datasets, "scalp", scalp, "evaluate the seizure detectors on scalp recordings")
    _add(datasets, "discharges", discharges, "evaluate the discharge detector")
    _add(datasets, "study", study, "score the seizure detector on a folder of your own recordings")
    _add(commands, "train", train, "train the shipped models again on public data")
    _add(commands, "user", user, "manage the accounts of a hosted instance")
    _add(commands, "worker", worker, "run jobs from the Redis queue")
    _add(commands, "token", token, "manage the tokens of workers on other machines")
    _add(commands, "backup", backup, "copy the data directory, even while it is in use")
    _add(commands, "restore", restore, "put a backup into the data directory")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console cannot show τ or µ
            stream.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(words)
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        print(f"ictoscope: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
