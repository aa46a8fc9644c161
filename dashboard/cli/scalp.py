"""`ictoscope evaluate scalp`: the seizure detectors' figures on public recordings."""

import argparse
import json
import os
from pathlib import Path

from analysis.errors import InputError
from dashboard.cli.terminal import progress_line


def add_folder_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", nargs="?", metavar="PATH", help="the folder of public EEG (default: ICTOSCOPE_TEST_DATA)"
    )


def folder_from(args: argparse.Namespace) -> Path:
    folder = args.path or os.environ.get("ICTOSCOPE_TEST_DATA")
    if not folder:
        raise InputError("No data are named. Give the folder of public EEG, or set ICTOSCOPE_TEST_DATA.")
    if not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder of public EEG.")
    return Path(folder)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder_argument(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")
    parser.add_argument(
        "--retrain", action="store_true", help="also leave out each whole set, and run the ablation (slow)"
    )


def run(args: argparse.Namespace) -> int:
    folder = folder_from(args)

    from analysis.evaluation.seizures.held_out import evaluate
    from analysis.evaluation.seizures.tables import to_markdown

    with progress_line("scalp") as progress:
        figures = evaluate(folder, progress, args.retrain)
    print(json.dumps(figures, allow_nan=False) if args.json else to_markdown(figures))
    return 0
