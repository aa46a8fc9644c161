"""`ictoscope evaluate study`: SzCORE's scores on a folder of the user's own recordings."""

import argparse
import json
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.presets import PRESETS
from analysis.utils.wording import listed
from analysis.version import __version__
from dashboard.cli.batch import Record, add_cache_argument, add_reading_flags, error_message, read_options
from dashboard.cli.note_flags import REMEDY, add_note_flags, read_reference
from dashboard.cli.out_folder import create_out_folder, write_files
from dashboard.cli.parameter_flags import add_parameter_flags, parameters_from
from dashboard.cli.processes import STOPPED, add_jobs_argument, ordered_map, process_count
from dashboard.cli.targets import Target, folder_targets, with_exports
from dashboard.cli.terminal import progress_line
from dashboard.utils import printable

if TYPE_CHECKING:
    from analysis import Recording
    from analysis.evaluation.study.evaluation import ScoredRecording
    from analysis.evaluation.study.folder import Member
    from analysis.readers.reference.seizures import Reference

_MISSES_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="A BIDS data set, or any folder of recordings.")
    parser.add_argument("--json", action="store_true", help="Print one JSON object instead of tables.")
    parser.add_argument(
        "--out", metavar="DIR", help="Write the scores and each recording's detected seizures to this folder."
    )
    parser.add_argument(
        "--reference",
        choices=("events", "notes"),
        help="Score against the events files beside the recordings, or the notes inside them. By default the "
        "events files, if there are any.",
    )
    parser.add_argument(
        "--baselines",
        action="store_true",
        help="Take files named baseline, background or quiet as baselines, and do not score them.",
    )
    parser.add_argument(
        "--compare",
        metavar="PRESET|FILE",
        action="append",
        default=[],
        help="Also score this preset, or this JSON file of parameters. May be repeated.",
    )
    add_jobs_argument(parser)
    add_cache_argument(parser)
    add_note_flags(parser)
    add_reading_flags(parser)
    add_parameter_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from analysis.evaluation.study.evaluation import ScoredRecording, summarise, thresholds_for

    sets = _parameter_sets(arguments)
    read_options(arguments)  # a wrong flag is refused once, and not for every file
    targets, warnings = _targets(arguments)
    if arguments.out:
        create_out_folder(Path(arguments.out))
    processes = process_count(arguments.jobs, [Path(target.file) for target in targets])
    outcomes = ordered_map(partial(_score, arguments, list(sets.values())), targets, processes)
    rows = []
    for number, (target, outcome) in enumerate(zip(targets, outcomes, strict=True), 1):
        lost = ScoredRecording(_member(target).person, {"file": target.file, "error": STOPPED})
        rows.append(outcome or [lost] * len(sets))
        errors = dict.fromkeys(filter(None, (each.about.get("error") for each in rows[-1])))
        print(printable(" ".join([f"{number}/{len(targets)} {target.file}", *errors])), file=sys.stderr)
    summaries: dict[str, Record] = {
        name: {"name": name, "parameters": parameters.to_dict()}
        | summarise(scored, thresholds_for(parameters))
        for (name, parameters), scored in zip(sets.items(), zip(*rows, strict=True), strict=True)
    }
    first, *others = summaries.values()
    warnings += _caveats(first["recordings"])
    record = {"version": __version__, **first, "compared": others, "warnings": warnings}
    if arguments.out:
        _write_scores(Path(arguments.out), record, summaries)
    if arguments.json:
        print(json.dumps(record, allow_nan=False))
    else:
        print(*map(printable, _describe(summaries)), sep="\n")
        for warning in warnings:
            print(printable(f"warning: {warning}"), file=sys.stderr)
    return int(any("error" in each.about for row in rows for each in row))


def _parameter_sets(arguments: argparse.Namespace) -> dict[str, Parameters]:
    first = parameters_from(arguments)
    is_preset = first == Parameters.preset(first.preset_name)
    sets = {first.preset_name if is_preset else f"{first.preset_name}, changed": first}
    for name in arguments.compare:
        if name not in PRESETS and not Path(name).is_file():
            raise InputError(
                f"{name} is neither a file nor a preset. Give a JSON file, or one of {listed(PRESETS)}."
            )
        flags = dict.fromkeys(vars(arguments)) | {"preset_name" if name in PRESETS else "parameters": name}
        sets[name] = parameters_from(argparse.Namespace(**flags))
    return sets


def _targets(arguments: argparse.Namespace) -> tuple[list[Target], list[str]]:
    """Return the recordings to score and any warnings, and fill in a missing `arguments.reference`."""
    folder = Path(arguments.folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds the study's recordings.")
    if arguments.out and Path(arguments.out).resolve() == folder.resolve():
        raise InputError("Detections written beside the recordings would pass for a reference. Change --out.")
    targets, warnings = folder_targets(folder), []
    has_tables = any(_member(target).events_file for target in targets)
    if arguments.reference == "events" and not has_tables:
        raise InputError(f"{folder} has no events files. Put NAME_events.tsv beside each recording.")
    arguments.reference = arguments.reference or ("events" if has_tables else "notes")
    if arguments.baselines:
        targets = [target for target in targets if not _member(target).is_baseline]
        if not targets:
            raise InputError(f"Every recording of {folder} is named as a baseline. Leave out --baselines.")
    elif any(_member(target).baseline for target in targets):
        warnings.append("Some files are named as baselines, and were scored like the rest. See --baselines.")
    return with_exports(targets, Path(arguments.out), ["szcore"]) if arguments.out else targets, warnings


def _member(target: Target) -> "Member":
    assert target.member
    return target.member


def _score(arguments: argparse.Namespace, sets: list[Parameters], target: Target) -> "list[ScoredRecording]":
    """Score one recording with each set of parameters. Only the first set's detections are written."""
    from analysis import StageCache, detect, read
    from analysis.evaluation.study.evaluation import ScoredRecording, score_result, thresholds_for

    member, options = _member(target), read_options(arguments)
    cache = StageCache(arguments.cache_dir) if arguments.cache_dir else None
    baseline_file = member.baseline if arguments.baselines else None
    try:
        recording = read(member.path, options)
        source, reference = _reference(arguments, member, recording)
    except Exception as error:
        return [_failed(arguments, member, error)] * len(sets)
    about = {"file": target.file, "reference_from": source, "baseline": baseline_file and str(baseline_file)}
    if reference is None:
        return [ScoredRecording(member.person, about)] * len(sets)
    outcomes: list[ScoredRecording] = []
    for parameters in sets:
        try:
            baseline = read(baseline_file, options) if baseline_file else None
            applied = member.with_bad_channels(parameters, recording)
            with progress_line(recording.name) as progress:
                result = detect(recording, applied, baseline=baseline, cache=cache, progress=progress)
            scores = score_result(result, reference.seizures, thresholds_for(parameters))
            if not outcomes:
                target.write(result, recording)
            warnings = [*result.warnings, *reference.warnings, *target.warnings]
            outcomes.append(ScoredRecording(member.person, about | {"warnings": warnings}, *scores))
        except Exception as error:
            outcomes.append(_failed(arguments, member, error, recording))
    return outcomes


def _reference(
    arguments: argparse.Namespace, member: "Member", recording: "Recording"
) -> "tuple[str | None, Reference | None]":
    """Return the reference's source, and the reference. Among events files, notes need a seizure to count."""
    if arguments.reference == "events" and member.events_file:
        return "events", read_reference(recording, member.events_file, arguments)
    reference = read_reference(recording, None, arguments)
    return ("notes", reference) if reference.seizures or arguments.reference == "notes" else (None, None)


def _failed(
    arguments: argparse.Namespace, member: "Member", error: Exception, recording: "Recording | None" = None
) -> "ScoredRecording":
    """As in SzCORE, a recording that cannot be analysed has no detections, so a failure is never a gain."""
    from analysis.evaluation.scoring import scorable
    from analysis.evaluation.study.evaluation import ScoredRecording
    from analysis.evaluation.study.scores import score_recording
    from analysis.readers.reference.events_table import read_events_table

    about = {"file": str(member.path), "error": error_message(error)}
    with suppress(InputError):
        if recording:
            source, reference = _reference(arguments, member, recording)
            scores = score_recording([], reference.seizures, recording.duration_s) if reference else None
            return ScoredRecording(member.person, about | {"reference_from": source}, scores)
        table = (
            member.events_file and arguments.reference == "events" and read_events_table(member.events_file)
        )
        if table and table.recording_duration_s:
            scores = score_recording([], scorable(table.reference(), REMEDY), table.recording_duration_s)
            return ScoredRecording(member.person, about | {"reference_from": "events"}, scores)
    return ScoredRecording(member.person, about)


def _caveats(recordings: list[Record]) -> list[str]:
    cases = {
        "Their notes mark no seizure, so these were taken as seizure-free": lambda row: (
            row.get("reference_from") == "notes" and row.get("reference") == 0
        ),
        "These have no usable reference, and were not scored": lambda row: "reference" not in row,
        "These failed, and were scored as having no detections": lambda row: (
            {"error", "reference"} <= set(row)
        ),
        "These have warnings, which --json lists": lambda row: row.get("warnings"),
    }
    named = {
        text: [Path(row["file"]).name for row in recordings if holds(row)] for text, holds in cases.items()
    }
    return [f"{text}: {listed(names, 4)}." for text, names in named.items() if names]


def _write_scores(folder: Path, record: Record, summaries: dict[str, Record]) -> None:
    from analysis.evaluation.study.evaluation import tables

    files = tables(summaries) | {"study.json": json.dumps(record, indent=1, allow_nan=False).encode()}
    write_files(folder, files)


def _describe(summaries: dict[str, Record]) -> list[str]:
    lines = []
    for name, summary in summaries.items():
        rows = [(row["person"], row) for row in summary["people"]] + [("Total", summary["total"])]
        lines += [f"{name}, at the threshold {summary['parameters']['threshold']:g}", *_table("Person", rows)]
        lines += ["The total's figures are means over people, and its counts are sums.", ""]
        lines += [*_table("Threshold", [(f"{row['threshold']:g}", row) for row in summary["curve"]]), ""]
        misses = [
            f"missed: {row['file']} at {miss['onset_s']:g} s, for {miss['duration_s']:g} s"
            for row in summary["recordings"]
            for miss in row.get("missed", ())
        ]
        more = [f"and {len(misses) - _MISSES_SHOWN} more, which --json lists"] * (len(misses) > _MISSES_SHOWN)
        lines += [*misses[:_MISSES_SHOWN], *more, ""] * bool(misses)
    if len(summaries) > 1:
        lines += _table("Parameters", [(name, summary["total"]) for name, summary in summaries.items()])
    return lines


def _table(title: str, rows: list[tuple[str, Record]]) -> list[str]:
    def figure(value: float | None, decimals: int = 2) -> str:
        return "–" if value is None else f"{value:.{decimals}f}"

    shares = ("sensitivity", "precision", "f1")
    header = [title, "Hours", "Found", "Sensitivity", "Precision", "F1", "False alarms", "a day"]
    table = [header + ["Sample sens.", "prec.", "F1"] * ("sample" in rows[0][1])]
    for name, row in rows:
        cells = [name, figure(row["recorded_s"] / 3600), f"{row['found']}/{row['reference']}"]
        cells += [figure(row[key]) for key in shares]
        cells += [str(row["false_alarms"]), figure(row["false_alarms_per_day"], 1)]
        table.append(cells + [figure(row["sample"][key]) for key in shares if "sample" in row])
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in table]
