"""`ictoscope evaluate discharges`: the discharge model's figures on people that it has not seen."""

import argparse
import json

from dashboard.cli.public_data import add_folder_argument, folder_from
from dashboard.cli.terminal import progress_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder_argument(parser)
    parser.add_argument("--json", action="store_true", help="Print one JSON object instead of tables.")


def run(arguments: argparse.Namespace) -> int:
    folder = folder_from(arguments)

    from analysis.evaluation.discharges import evaluate, to_markdown

    with progress_line("discharges") as progress:
        figures = evaluate(folder, progress)
    print(json.dumps(figures, allow_nan=False) if arguments.json else to_markdown(figures))
    return 0
