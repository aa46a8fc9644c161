"""`ictoscope backup`: copy the data directory."""

import argparse
import sys
from pathlib import Path

from dashboard.cli.data_dir import add_data_dir, chosen_data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="A new folder to write the backup to.")
    add_data_dir(parser)


def run(arguments: argparse.Namespace) -> int:
    from analysis.readers.files.limits import size_text
    from dashboard.storage.backup import back_up

    data_dir = chosen_data_dir(arguments)
    size_bytes = back_up(data_dir, arguments.folder)
    print(f"Backed up {data_dir} to {arguments.folder} ({size_text(size_bytes)}).", file=sys.stderr)
    return 0
