"""`ictoscope detect`: segments, exponents and events, as text, JSON or files."""

import argparse
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.files import replacing
from dashboard.cli.batch import Record, add_file_arguments, for_each_file, read_options
from dashboard.cli.parameter_flags import add_parameter_flags, parameters_from
from dashboard.cli.terminal import progress_line

if TYPE_CHECKING:
    from analysis import Recording, Result

_CHANNELS_SHOWN = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--out", metavar="DIR", help="Write the events, segments and report there.")
    parser.add_argument("--baseline", metavar="FILE", help="A quiet recording of the same person.")
    parser.add_argument(
        "--quiet-stretch",
        nargs=2,
        type=float,
        metavar=("START", "END"),
        help="Seconds to take as background.",
    )
    parser.add_argument("--bad", metavar="A,B", help="Channels to mark bad.")
    parser.add_argument(
        "--not-bad", metavar="A,B", help="Channels to analyse even if they are found to be bad."
    )
    parser.add_argument("--reference", metavar="TSV", help="Score against this SzCORE file.")
    parser.add_argument("--cache-dir", metavar="DIR", help="Keep each stage there, for a quick next run.")
    add_parameter_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from analysis import StageCache, detect, read

    if arguments.reference and len(arguments.files) > 1:
        raise InputError("A reference describes one recording. Give one file with --reference.")
    cache = StageCache(arguments.cache_dir) if arguments.cache_dir else None
    channels = {"bad_channels": _names(arguments.bad), "keep_channels": _names(arguments.not_bad)}
    stems: set[str] = set()

    def work(file: str) -> Record:
        parameters = parameters_from(arguments, quiet_s=arguments.quiet_stretch, **channels)
        options = read_options(arguments)
        recording = read(file, options)
        baseline = read(arguments.baseline, options) if arguments.baseline else None
        with progress_line(recording.name) as progress:
            result = detect(recording, parameters, baseline=baseline, cache=cache, progress=progress)
        result, score = _scored(result, recording, arguments.reference)
        record = result.to_dict() | {"scoring": score}
        if arguments.out:
            record["written"] = _write(
                Path(arguments.out), _unused(Path(file).stem, stems), result, recording
            )
        return record

    return for_each_file(arguments, work, _describe)


def _names(text: str | None) -> list[str] | None:
    return [name.strip() for name in (text or "").split(",") if name.strip()] or None


def _scored(result: "Result", recording: "Recording", tsv: str | None) -> tuple["Result", Record | None]:
    from analysis.validation import scoring

    if tsv:
        return result, scoring.score(
            result.events, scoring.read_szcore(Path(tsv)), result.duration_s
        ).to_dict()
    try:
        reference = scoring.reference_from_annotations(recording.annotations, result.duration_s)
        return result, scoring.score(
            result.events, reference, result.duration_s
        ).to_dict() if reference else None
    except InputError as error:  # a fault in the file's notes must not cost its result
        return replace(result, warnings=(*result.warnings, f"Not scored: {error}")), None


def _unused(stem: str, taken: set[str]) -> str:
    """Files of one name from different folders must not overwrite each other's exports."""
    names = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _write(folder: Path, stem: str, result: "Result", recording: "Recording") -> list[str]:
    from analysis.export import FORMATS, render

    folder.mkdir(parents=True, exist_ok=True)
    paths = {key: folder / f"{stem}{form.suffix}" for key, form in FORMATS.items()}
    for key, path in paths.items():
        with replacing(path) as file:
            file.write(render(key, result, recording))
    return [str(path) for path in paths.values()]


def _describe(record: Record) -> list[str]:
    kinds = [event["kind"] for event in record["events"]]
    lines = [
        f"{record['file']}: {record['duration_s']:g} s, {record['parameters']['preset']} preset; "
        f"seizures: {kinds.count('seizure')}, discharges: {kinds.count('discharge')}"
    ]
    for source in record["sources"]:
        exponents = [s["lyapunov"] for s in source["segments"] if s["lyapunov"] is not None]
        mean = f"{sum(exponents) / len(exponents):.3f} per step" if exponents else "undefined"
        lines.append(
            f"  {source['name']:<16} τ {source['tau']}, D {source['dimension']}, "
            f"segments: {len(source['segments'])}, mean λ {mean}"
        )
    for event in record["events"]:
        channels = event["channels"]
        lines.append(
            f"  {event['kind']:<9} at {event['onset_s']:9.2f} s for {event['duration_s']:6.2f} s, "
            f"score {event['score']:.2f}: {', '.join(channels[:_CHANNELS_SHOWN])}"
            + (", …" if len(channels) > _CHANNELS_SHOWN else "")
        )
    if score := record["scoring"]:
        names = ("sensitivity", "precision", "f1", "false_alarms_per_hour", "onset_delay_s")
        figures = (
            f"{name} {'undefined' if score[name] is None else round(score[name], 2)}" for name in names
        )
        lines.append(f"  against the reference: {', '.join(figures)}")
    return lines + [f"  wrote {path}" for path in record.get("written", ())]
