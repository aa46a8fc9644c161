"""`ictoscope restore`: restore the data directory from a backup."""

import argparse
import sys
from pathlib import Path

from dashboard.cli.data_dir import add_data_dir, chosen_data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="A folder that `ictoscope backup` wrote.")
    parser.add_argument(
        "--replace",
        action="store_true",
        help="Move the data directory's present content into a subfolder. Nothing is deleted.",
    )
    add_data_dir(parser)


def run(arguments: argparse.Namespace) -> int:
    from dashboard.storage.backup import restore

    data_dir = chosen_data_dir(arguments)
    aside = restore(arguments.folder, data_dir, arguments.replace)
    print(f"Restored {arguments.folder} to {data_dir}.", file=sys.stderr)
    if aside:
        print(f"Its old content is in {aside}. Delete that when you no longer need it.", file=sys.stderr)
    return 0
