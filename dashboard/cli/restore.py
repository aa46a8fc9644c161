"""`ictoscope restore`."""

import argparse
import sys
from pathlib import Path

from dashboard.cli.data_dir import add_data_dir, chosen_data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="what `ictoscope backup` made")
    parser.add_argument(
        "--replace", action="store_true", help="move aside what the data directory holds; nothing is deleted"
    )
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    from dashboard.storage.backup import restore

    data_dir = chosen_data_dir(args)
    aside = restore(args.folder, data_dir, args.replace)
    print(f"Restored {args.folder} to {data_dir}.", file=sys.stderr)
    if aside:
        print(f"What it held is now in {aside}. Delete that once you are content.", file=sys.stderr)
    return 0
