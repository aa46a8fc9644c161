"""`ictoscope evaluate bonn`: every method on the Bonn sets."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.presets import PRESETS
from analysis.utils.parallel import Progress, part_of
from dashboard.cli.data_dir import add_data_dir, open_workspace
from dashboard.cli.out_folder import create_out_folder, write_files
from dashboard.cli.parameter_flags import add_parameter_flags, parameters_from
from dashboard.cli.terminal import progress_line

if TYPE_CHECKING:
    from analysis.readers.bonn.dataset import Dataset


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "paths",
        nargs="*",
        metavar="PATH",
        help="The zips of the Bonn sets, or their folder. By default, the copy in the data directory.",
    )
    add("--download", action="store_true", help="Fetch the sets (3 MB) into the data directory first.")
    add_data_dir(parser)
    add("--json", action="store_true", help="Print one JSON object.")
    add("--out", type=Path, metavar="DIR", help="Write the results to this folder, as JSON and CSV.")
    add("--all-presets", action="store_true", help="Also evaluate every preset.")
    add("--no-classifiers", action="store_true", help="Leave out the classifiers that train on labels.")
    add(
        "--shuffle-labels",
        action="store_true",
        help="Shuffle the labels as a control: accuracy should fall to chance.",
    )
    add(
        "--sweep",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="Try values of one or two parameters on the calibration records, as in window=50,70,100.",
    )
    add_parameter_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from analysis.evaluation.bonn import export, text

    parameters = parameters_from(arguments)
    axes = _axes(arguments.sweep, parameters)
    dataset = _dataset(arguments)
    for warning in dataset.warnings:
        print(f"ictoscope: {warning}", file=sys.stderr)
    if arguments.out:
        create_out_folder(arguments.out)
    with progress_line("Bonn") as progress:
        document = export.heading(dataset) | _evaluate(dataset, parameters, axes, arguments, progress)
    print(export.to_json(document) if arguments.json else text.to_text(document))
    if arguments.out:
        tables = {f"bonn-{name}.csv": export.table(name, document) for name in export.table_names(document)}
        write_files(arguments.out, {"bonn.json": export.to_json(document).encode(), **tables})
    return 0


def _axes(requests: list[str], parameters: Parameters) -> dict[str, list[Any]]:
    from analysis.evaluation.bonn import sweep

    pairs = [(name.replace("-", "_"), values) for name, _, values in (r.partition("=") for r in requests)]
    axes = {name: sweep.parse_values(name, values) for name, values in pairs}
    if len(axes) < len(pairs):
        raise InputError("--sweep names one parameter twice. Give all of its values at once.")
    if axes:
        sweep.parameter_grid(parameters, axes)
    return axes


def _dataset(arguments: argparse.Namespace) -> "Dataset":
    from analysis.readers.bonn import download
    from analysis.readers.bonn.dataset import load

    if arguments.paths:
        if arguments.download:
            raise InputError("Give either PATH or --download, not both.")
        return load(arguments.paths)

    from analysis.readers.bonn.library import Library

    library = Library(open_workspace(arguments).data_dir)
    if arguments.download:
        with progress_line("Bonn") as progress:
            library.add(download.download(download.URL, download.SHA256, progress))
    dataset = library.dataset()
    if dataset is None:
        raise InputError(
            "The data directory holds no Bonn data. Add --download, or fetch the five zips from "
            f"{download.AUTHORS_PAGE} and give their folder as PATH."
        )
    return dataset


def _evaluate(
    dataset: "Dataset",
    parameters: Parameters,
    axes: dict[str, list[Any]],
    arguments: argparse.Namespace,
    progress: Progress,
) -> dict[str, Any]:
    from analysis.evaluation.bonn import detectors, export, sweep

    runs = detectors.ResultCache(dataset)
    plan = {"current": parameters} | detectors.standard_plan(
        PRESETS if arguments.all_presets else ["published"]
    )
    share = 1 / (1 + (not arguments.no_classifiers) + bool(axes))
    detected = detectors.evaluate(dataset, plan, part_of(progress, 0, share), runs)
    document = export.headline(detected["detectors"][0]) | detected
    if not arguments.no_classifiers:
        from analysis.evaluation.bonn import classifiers

        seed = 0 if arguments.shuffle_labels else None
        document |= classifiers.evaluate(dataset, part_of(progress, share, 2 * share), runs, seed)
    if axes:
        document["sweep"] = sweep.run(dataset, parameters, axes, part_of(progress, 1 - share, 1))
    return document
