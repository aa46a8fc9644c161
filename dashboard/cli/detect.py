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
    from analysis.validation.reference import Choice, Reference

_CHANNELS_SHOWN = 6
_NOTES_SHOWN = 40
_CORRECTIONS: "dict[Choice, tuple[str, str]]" = {
    "seizure": ("--seizure-note", "a seizure or its start"),
    "end": ("--seizure-end-note", "a seizure's end"),
    "none": ("--not-seizure-note", "no seizure"),
}
_TAKEN_AS = {"seizure": "a seizure", "start": "a seizure's start", "end": "a seizure's end"}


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
    parser.add_argument("--reference", metavar="TSV", help="Score against this SzCORE or BIDS file.")
    for choice, (flag, meaning) in _CORRECTIONS.items():
        text = f"Take the notes or event types with this text as {meaning}. May be repeated."
        parser.add_argument(flag, dest=f"{choice}_notes", metavar="TEXT", action="append", help=text)
    parser.add_argument("--cache-dir", metavar="DIR", help="Keep each stage there, for a quick next run.")
    add_parameter_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from analysis import StageCache, detect, read

    if arguments.reference and len(arguments.files) > 1:
        raise InputError("A reference describes one recording. Give one file with --reference.")
    cache = StageCache(arguments.cache_dir) if arguments.cache_dir else None
    channels = {"bad_channels": _names(arguments.bad), "keep_channels": _names(arguments.not_bad)}
    taken: set[str] = set()

    def work(file: str) -> Record:
        parameters = parameters_from(arguments, quiet_s=arguments.quiet_stretch, **channels)
        options = read_options(arguments)
        recording = read(file, options)
        baseline = read(arguments.baseline, options) if arguments.baseline else None
        reference = _reference(recording, arguments)  # first, so that a wrong table costs no wait
        with progress_line(recording.name) as progress:
            result = detect(recording, parameters, baseline=baseline, cache=cache, progress=progress)
        record: Record = {"scoring": None, "reference": None}
        if reference:
            result = replace(result, warnings=(*result.warnings, *reference.warnings))
            record = _scored(result, reference, supplied=bool(arguments.reference))
        record = result.to_dict() | record
        if arguments.out:
            paths, spared = _paths(Path(file), arguments, taken)
            record["written"] = _write(paths, result, recording)
            record["warnings"] += [
                f"{path} was not replaced, as it may be a reference. Give another folder with --out."
                for path in spared
            ]
        return record

    return for_each_file(arguments, work, _describe)


def _names(text: str | None) -> list[str] | None:
    return [name.strip() for name in (text or "").split(",") if name.strip()] or None


def _reference(recording: "Recording", arguments: argparse.Namespace) -> "Reference | None":
    """From the supplied table, or else from the file's own notes, if any of them bears on seizures."""
    given = [
        (text, choice) for choice in _CORRECTIONS for text in getattr(arguments, f"{choice}_notes") or ()
    ]
    if not (arguments.reference or recording.annotations or given):
        return None
    from analysis.validation.reference import Correction, reference_of_notes, same_text

    corrections = [Correction(text, choice) for text, choice in given]
    if arguments.reference:
        from analysis.validation import events_table, scoring

        gaps_s = [(start / recording.rate_hz, stop / recording.rate_hz) for start, stop in recording.gaps]
        table = events_table.read_events_table(arguments.reference)
        reference = table.reference(recording.duration_s, gaps_s, corrections)
        scoring.scorable(reference, "Say what each is with --seizure-note or --not-seizure-note.")
    else:
        reference = reference_of_notes(recording.annotations, recording.duration_s, corrections)
    texts = {same_text(taken.note.text) for taken in reference.notes}
    unused = [
        f"No note or event type reads “{text}”. Give its whole text with {_CORRECTIONS[choice][0]}."
        for text, choice in given
        if same_text(text) not in texts
    ]
    if not (arguments.reference or reference.notes or unused):
        return None
    return replace(reference, warnings=(*reference.warnings, *unused))


def _scored(result: "Result", reference: "Reference", supplied: bool) -> Record:
    """Notes that mark no seizure do not say that there was none, so they give no score."""
    record: Record = {"scoring": None, "reference": reference.to_dict()}
    if supplied or reference.seizures:
        from analysis.validation.scoring import score

        record["scoring"] = score(
            result.events, reference.seizures, result.duration_s, result.gaps_s
        ).to_dict()
    return record


def _paths(file: Path, arguments: argparse.Namespace, taken: set[str]) -> tuple[dict[Path, str], list[Path]]:
    """The format to write to each path, and the paths to spare. `taken` has the names used in this call."""
    from analysis.export import FORMATS, file_name

    folder = Path(arguments.out)
    # Files of one name from different folders must not overwrite each other's exports.
    for stem in (file.stem if n == 1 else f"{file.stem}-{n}" for n in count(1)):
        paths = {folder / f"{stem}{form.suffix}": key for key, form in FORMATS.items()}
        released, bids = folder / f"{stem}{FORMATS['szcore'].suffix}", folder / file_name("szcore", stem)
        paths[bids] = "szcore"
        if taken.isdisjoint(names := {path.name.casefold() for path in paths}):
            break
    taken |= names
    spared = [p for p in paths if arguments.reference and p.exists() and p.samefile(arguments.reference)]
    # Beside a BIDS recording, that name is the dataset's own events, unless an earlier run wrote both names.
    beside = bids not in (released, *spared) and bids.exists() and folder.samefile(file.parent)
    if beside and not (released.exists() and released.read_bytes() == bids.read_bytes()):
        spared.append(bids)
    return {path: key for path, key in paths.items() if path not in spared}, spared


def _write(paths: dict[Path, str], result: "Result", recording: "Recording") -> list[str]:
    from analysis.export import render

    for path, key in paths.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(render(key, result, recording))
    return [str(path) for path in paths]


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
    if reference := record["reference"]:
        lines += _describe_notes(reference["notes"])
    if score := record["scoring"]:
        names = ("sensitivity", "precision", "f1", "false_alarms_per_hour", "onset_delay_s")
        figures = (
            f"{name} {'undefined' if score[name] is None else round(score[name], 2)}" for name in names
        )
        lines.append(f"  against the reference: {', '.join(figures)}")
    return lines + [f"  wrote {path}" for path in record.get("written", ())]


def _describe_notes(notes: list[Record]) -> list[str]:
    lines = []
    for note in notes[:_NOTES_SHOWN]:
        verdict = f"taken as {_TAKEN_AS[note['taken_as']]}" if note["taken_as"] in _TAKEN_AS else "not taken"
        why = "as you asked" if note["corrected"] else note["reason"]
        lines.append(
            f"  note      at {note['onset_s']:9.2f} s, “{note['text']}”: {verdict}" + f" ({why})" * bool(why)
        )
    if len(notes) > _NOTES_SHOWN:
        lines.append(f"  and {len(notes) - _NOTES_SHOWN} more notes, which --json lists")
    flags = ", ".join(flag for flag, _ in _CORRECTIONS.values())
    return lines + [f"  to correct a note, give its text with one of {flags}"] * bool(notes)
