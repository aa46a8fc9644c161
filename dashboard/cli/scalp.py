"""`ictoscope evaluate scalp`: screening's figures on public recordings."""

import argparse
import json
import os
from pathlib import Path

from analysis.errors import InputError
from dashboard.cli.terminal import progress_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", nargs="?", metavar="PATH", help="the folder of public EEG (default: ICTOSCOPE_TEST_DATA)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of tables")


def run(args: argparse.Namespace) -> int:
    folder = args.path or os.environ.get("ICTOSCOPE_TEST_DATA")
    if not folder:
        raise InputError("No data to evaluate on. Give the folder of public EEG, or set ICTOSCOPE_TEST_DATA.")

    from analysis.validation.evaluation import evaluate
    from analysis.validation.tables import to_markdown

    with progress_line("scalp") as progress:
        figures = evaluate(Path(folder), progress)
    print(json.dumps(figures, allow_nan=False) if args.json else to_markdown(figures))
    return 0
