"""A recording's reference seizures, and the flags that say what a note or an event type means for them."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from analysis import Recording
    from analysis.readers.reference.seizures import Choice, Reference

NOTE_FLAGS: "dict[Choice, tuple[str, str]]" = {
    "seizure": ("--seizure-note", "a seizure or its start"),
    "end": ("--seizure-end-note", "a seizure's end"),
    "none": ("--not-seizure-note", "no seizure"),
}
REMEDY = "Say what each is with --seizure-note or --not-seizure-note."


def add_note_flags(parser: argparse.ArgumentParser) -> None:
    for choice, (flag, meaning) in NOTE_FLAGS.items():
        text = f"Take the notes or event types with this text as {meaning}. May be repeated."
        parser.add_argument(flag, dest=f"{choice}_notes", metavar="TEXT", action="append", help=text)


def given_notes(arguments: argparse.Namespace) -> "list[tuple[str, Choice]]":
    return [(text, choice) for choice in NOTE_FLAGS for text in getattr(arguments, f"{choice}_notes") or ()]


def read_reference(
    recording: "Recording", events_file: str | Path | None, arguments: argparse.Namespace
) -> "Reference":
    """Read the events file, or without one the recording's notes. A file that cannot be scored is refused."""
    from analysis.readers.reference.seizures import Correction, reference_of_notes

    corrections = [Correction(*given) for given in given_notes(arguments)]
    if not events_file:
        return reference_of_notes(recording.annotations, recording.duration_s, corrections)
    from analysis.evaluation.scoring import check_fit, scorable
    from analysis.readers.reference.events_table import read_events_table

    gaps_s = [(start / recording.rate_hz, stop / recording.rate_hz) for start, stop in recording.gaps]
    reference = read_events_table(events_file).reference(recording.duration_s, gaps_s, corrections)
    check_fit(scorable(reference, REMEDY), recording.duration_s)
    return reference
