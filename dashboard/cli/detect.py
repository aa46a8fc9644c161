"""`ictoscope detect`: segments, exponents and events, as text, JSON or files."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from dashboard.cli.batch import Record, add_cache_argument, add_file_arguments, for_each_file, read_options
from dashboard.cli.note_flags import NOTE_FLAGS, add_note_flags, given_notes, read_reference
from dashboard.cli.parameter_flags import add_parameter_flags, parameters_from
from dashboard.cli.processes import add_jobs_argument, process_count
from dashboard.cli.targets import Target, targets_of, with_exports
from dashboard.cli.terminal import progress_line

if TYPE_CHECKING:
    from analysis import Recording, Result
    from analysis.readers.reference.seizures import Reference

_CHANNELS_SHOWN = 6
_NOTES_SHOWN = 40
_TAKEN_AS = {"seizure": "a seizure", "start": "a seizure's start", "end": "a seizure's end"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser, "FILE_OR_FOLDER")
    parser.add_argument("--out", metavar="DIR", help="Write the events, segments and report to this folder.")
    parser.add_argument(
        "--with-date",
        action="store_true",
        help="With --out, put the recording's start date and time in the SzCORE file.",
    )
    parser.add_argument("--edf", action="store_true", help="With --out, also write the EEG as EDF+.")
    add_jobs_argument(parser)
    parser.add_argument(
        "--baseline",
        metavar="FILE",
        help="Take the background from this seizure-free recording of the same person.",
    )
    parser.add_argument(
        "--quiet-stretch",
        nargs=2,
        type=float,
        metavar=("START", "END"),
        help="Take the background from this part of the recording, in seconds.",
    )
    parser.add_argument("--bad", metavar="A,B", help="Bad channels, which are left out of the analysis.")
    parser.add_argument(
        "--not-bad", metavar="A,B", help="Channels to analyse even if they are found to be bad."
    )
    parser.add_argument(
        "--reference", metavar="TSV", help="Score the seizures against this SzCORE or BIDS events file."
    )
    add_note_flags(parser)
    add_cache_argument(parser)
    add_parameter_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    targets = list(targets_of(arguments.files))
    if arguments.reference and len(targets) > 1:
        raise InputError(
            "A reference describes one recording. Give one file with --reference, or use `evaluate study`."
        )
    if arguments.edf and not arguments.out:
        raise InputError("--edf needs a folder to write to. Give one with --out.")
    if arguments.out:
        from analysis.export import FORMATS

        keys = [key for key, form in FORMATS.items() if arguments.edf or not form.holds_signals]
        targets = with_exports(targets, Path(arguments.out), keys, arguments.reference)
    processes = process_count(arguments.jobs, [Path(target.file) for target in targets])
    return for_each_file(arguments, partial(_work, arguments), _describe, targets, processes)


def _work(arguments: argparse.Namespace, target: Target) -> Record:
    from analysis import StageCache, detect, read

    if target.error:
        raise InputError(target.error)
    channels = {"bad_channels": _names(arguments.bad), "keep_channels": _names(arguments.not_bad)}
    parameters = parameters_from(arguments, quiet_s=arguments.quiet_stretch, **channels)
    options = read_options(arguments)
    recording = read(target.file, options)
    if target.member:
        parameters = target.member.with_bad_channels(parameters, recording)
    baseline = read(arguments.baseline, options) if arguments.baseline else None
    reference = _reference(recording, arguments)  # first, so that a wrong table costs no wait
    cache = StageCache(arguments.cache_dir) if arguments.cache_dir else None
    with progress_line(recording.name) as progress:
        result = detect(recording, parameters, baseline=baseline, cache=cache, progress=progress)
    record: Record = {"scoring": None, "reference": None}
    if reference:
        result = replace(result, warnings=(*result.warnings, *reference.warnings))
        record = _scored(result, reference, supplied=bool(arguments.reference))
    record = {**result.to_dict(), **record}
    if arguments.out:
        record["written"] = target.write(result, recording, arguments.with_date)
        record["warnings"] += target.warnings
    return record


def _names(text: str | None) -> list[str] | None:
    return [name.strip() for name in (text or "").split(",") if name.strip()] or None


def _reference(recording: "Recording", arguments: argparse.Namespace) -> "Reference | None":
    """Return the reference from the events file, or else from the notes if they concern seizures."""
    given = given_notes(arguments)
    if not (arguments.reference or recording.annotations or given):
        return None
    from analysis.readers.reference.seizures import normalised_text

    reference = read_reference(recording, arguments.reference, arguments)
    texts = {normalised_text(taken.note.text) for taken in reference.notes}
    unused = [
        f"No note or event type reads “{text}”. Give its whole text with {NOTE_FLAGS[choice][0]}."
        for text, choice in given
        if normalised_text(text) not in texts
    ]
    if not (arguments.reference or reference.notes or unused):
        return None
    return replace(reference, warnings=(*reference.warnings, *unused))


def _scored(result: "Result", reference: "Reference", supplied: bool) -> Record:
    """Notes that mark no seizure are no proof that there was none, so they give no score."""
    record: Record = {"scoring": None, "reference": reference.to_dict()}
    if supplied or reference.seizures:
        from analysis.evaluation.scoring import score

        record["scoring"] = score(
            result.events, reference.seizures, result.duration_s, result.gaps_s
        ).to_dict()
    return record


def _describe(record: Record) -> list[str]:
    kinds = [event["kind"] for event in record["events"]]
    lines = [
        f"{record['file']}: {record['duration_s']:g} s, {record['parameters']['preset']} preset; "
        f"seizures: {kinds.count('seizure')}, discharges: {kinds.count('discharge')}"
    ]
    for source in record["sources"]:
        lines.append(
            f"  {source['name']:<16} τ {source['tau']}, D {source['dimension']}, "
            f"segments: {len(source['segments'])}, mean λ {_mean_exponent(source['segments'])}"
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


def _mean_exponent(segments: list[Record]) -> str:
    """Weight λ by duration, so that a seizure's many short segments do not outweigh the long ones."""
    defined = [(s["lyapunov"], s["end_s"] - s["start_s"]) for s in segments if s["lyapunov"] is not None]
    if not defined:
        return "undefined"
    return f"{sum(value * length_s for value, length_s in defined) / sum(s for _, s in defined):.3f} per step"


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
    flags = ", ".join(flag for flag, _ in NOTE_FLAGS.values())
    return lines + [f"  to correct a note, give its text with one of {flags}"] * bool(notes)
