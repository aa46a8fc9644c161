"""Flags that say what a note or an event type means for the reference."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from analysis.readers.reference.seizures import Choice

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
