"""The `ictoscope` command.

Each subcommand is a module with `add_arguments` and `run`, and is listed in `build_parser`. It imports heavy
libraries only inside `run`, so that `--help` is quick. An `InputError` is printed, and gives the exit status
1.

The other modules are shared. batch.py, processes.py and targets.py work through many recordings.
parameter_flags.py, note_flags.py, data_dir.py and public_data.py define common arguments. out_folder.py
writes results, and terminal.py shows progress.
"""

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


def _add_command(commands: "argparse._SubParsersAction", name: str, module: ModuleType, summary: str) -> None:
    parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ictoscope",
        description="Find epileptic activity in EEG. With no command, serve the dashboard.",
        epilog="The dashboard serves the manual at /manual, by default "
        f"http://127.0.0.1:{serve.DEFAULT_PORT}/manual. Ictoscope is a research tool, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"ictoscope {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _add_command(commands, "serve", serve, "serve the dashboard")
    _add_command(commands, "info", info, "show the rate, channels, gaps and notes of recordings")
    _add_command(commands, "detect", detect, "find seizures, discharges and Lyapunov exponents")
    evaluate = commands.add_parser("evaluate", help="measure the detectors' accuracy on public or own data")
    datasets = evaluate.add_subparsers(title="data", metavar="DATA", required=True)
    _add_command(datasets, "bonn", bonn, "evaluate every method on the Bonn sets")
    _add_command(datasets, "scalp", scalp, "evaluate the seizure detectors on public scalp recordings")
    _add_command(datasets, "discharges", discharges, "evaluate the discharge detector on public recordings")
    _add_command(datasets, "study", study, "score the seizure detector on a folder of your own recordings")
    _add_command(commands, "train", train, "retrain the seizure and discharge models on public data")
    _add_command(commands, "user", user, "manage the accounts of a shared server")
    _add_command(commands, "worker", worker, "run a server's jobs, which arrive through Redis")
    _add_command(commands, "token", token, "manage the tokens of workers on other machines")
    _add_command(commands, "backup", backup, "copy the data directory, even while it is in use")
    _add_command(commands, "restore", restore, "restore the data directory from a backup")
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
    except BrokenPipeError:  # the program that reads the output, such as `head`, has closed it
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
