"""What the commands that open the data directory share."""

import argparse
import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dashboard.storage import Workspace


def add_data_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data-dir",
        metavar="DIR",
        default=argparse.SUPPRESS,  # so that it may stand before or after a subcommand
        help="where everything is kept (default: ICTOSCOPE_DATA_DIR, or the platform's usual place)",
    )


def chosen_data_dir(args: argparse.Namespace) -> Path:
    """Also makes private all that the command goes on to write."""
    from dashboard.storage import default_data_dir

    os.umask(0o077)  # recordings are patient data
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    return Path(getattr(args, "data_dir", None) or default_data_dir()).expanduser()


def open_workspace(args: argparse.Namespace) -> "Workspace":
    from dashboard.storage import Workspace

    return Workspace(chosen_data_dir(args))
