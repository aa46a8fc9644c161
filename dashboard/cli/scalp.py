"""`ictoscope evaluate scalp`: the seizure detectors' figures on public recordings."""

import argparse
import json

from dashboard.cli.public_data import add_folder_argument, folder_from
from dashboard.cli.terminal import progress_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder_argument(parser)
    parser.add_argument("--json", action="store_true", help="Print one JSON object instead of tables.")
    parser.add_argument(
        "--retrain",
        action="store_true",
        help="Also retrain without each data set, and run the ablation study. This is slow.",
    )


def run(arguments: argparse.Namespace) -> int:
    folder = folder_from(arguments)

    from analysis.evaluation.seizures.held_out import evaluate
    from analysis.evaluation.seizures.tables import to_markdown

    with progress_line("scalp") as progress:
        figures = evaluate(folder, progress, arguments.retrain)
    print(json.dumps(figures, allow_nan=False) if arguments.json else to_markdown(figures))
    return 0
