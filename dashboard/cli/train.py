"""`ictoscope train`: fit the shipped models again, from the folder of public recordings."""

import argparse
from pathlib import Path

from dashboard.cli.out_folder import create_out_folder
from dashboard.cli.public_data import add_folder_argument, folder_from
from dashboard.cli.terminal import progress_line

_MODELS = ("seizures", "discharges")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_folder_argument(parser)
    parser.add_argument("--only", choices=_MODELS, help="Train only one of the two models.")
    parser.add_argument(
        "--out",
        metavar="DIR",
        help="Write the models to this folder, instead of replacing the installed ones.",
    )


def run(arguments: argparse.Namespace) -> int:
    folder, out = folder_from(arguments), arguments.out and Path(arguments.out)

    from analysis.detection.discharges import model as discharge_model
    from analysis.detection.seizures import model
    from analysis.training.discharges import fitting as discharges
    from analysis.training.seizures import folds

    if out:
        create_out_folder(out)
    for name in [arguments.only] if arguments.only else _MODELS:
        with progress_line(name) as progress:
            if name == "seizures":
                path = out / "seizures.npz" if out else model.SHIPPED
                folds.train(folder, path, out / folds.STORED.name if out else folds.STORED, progress)
            else:
                path = out / "discharges.npz" if out else discharge_model.SHIPPED
                discharges.train(folder, path, progress)
        print(f"wrote {path}")
    return 0
