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
        help="The folder for recordings, results and accounts. By default ICTOSCOPE_DATA_DIR, or else the "
        "system's folder for application data.",
    )


def add_actions(
    parser: argparse.ArgumentParser, summaries: dict[str, str], name_help: str
) -> dict[str, argparse.ArgumentParser]:
    """Give a command its actions, and return their parsers. Each action but "list" takes a name."""
    add_data_dir(parser)
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION", required=True)
    parsers = {}
    for name, summary in summaries.items():
        parsers[name] = actions.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        add_data_dir(parsers[name])
        if name != "list":
            parsers[name].add_argument("name", metavar="NAME", help=name_help)
    return parsers


def chosen_data_dir(arguments: argparse.Namespace) -> Path:
    """Return the data directory. This also sets up logging, and makes new files private to their owner."""
    from dashboard.storage import default_data_dir

    os.umask(0o077)  # recordings are patient data
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    return Path(getattr(arguments, "data_dir", None) or default_data_dir()).expanduser()


def open_workspace(arguments: argparse.Namespace) -> "Workspace":
    from dashboard.storage import Workspace

    return Workspace(chosen_data_dir(arguments))
