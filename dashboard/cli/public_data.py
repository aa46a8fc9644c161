"""The folder of public EEG, which the commands that train and evaluate the detectors read."""

import argparse
import os
from pathlib import Path

from analysis.errors import InputError


def add_folder_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", nargs="?", metavar="PATH", help="The folder of public EEG. By default ICTOSCOPE_TEST_DATA."
    )


def folder_from(arguments: argparse.Namespace) -> Path:
    folder = arguments.path or os.environ.get("ICTOSCOPE_TEST_DATA")
    if not folder:
        raise InputError("This command needs the folder of public EEG. Give it, or set ICTOSCOPE_TEST_DATA.")
    if not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder of public EEG.")
    return Path(folder)
