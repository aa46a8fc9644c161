"""`ictoscope backup`."""

import argparse
import sys
from pathlib import Path

from dashboard.cli.data_dir import add_data_dir, chosen_data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a new folder, which becomes the backup")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    from analysis.readers.files.limits import size_text
    from dashboard.storage.backup import back_up

    data_dir = chosen_data_dir(args)
    size_bytes = back_up(data_dir, args.folder)
    print(f"Backed up {data_dir} to {args.folder} ({size_text(size_bytes)}).", file=sys.stderr)
    return 0
