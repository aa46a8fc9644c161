"""`ictoscope info`: how a file is read."""

import argparse
from dataclasses import asdict

from dashboard.cli.batch import Record, add_file_arguments, for_each_file, read_options

_ANNOTATIONS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from analysis import read

    def work(file: str) -> Record:
        recording = read(file, read_options(arguments))
        rate_hz = recording.rate_hz
        deviations = zip(recording.channels, recording.deviations_uv(), strict=True)
        return {
            "rate_hz": rate_hz,
            "duration_s": recording.duration_s,
            "signal_s": recording.recorded_s,
            "unit": recording.unit,
            "channels": [{"name": name, "sd_uv": sd_uv} for name, sd_uv in deviations],
            "dropped": [asdict(channel) for channel in recording.dropped],
            "gaps": [{"onset_s": a / rate_hz, "duration_s": (b - a) / rate_hz} for a, b in recording.gaps],
            "annotations": [asdict(annotation) for annotation in recording.annotations],
            "warnings": list(recording.warnings),
        }

    return for_each_file(arguments, work, _describe)


def _describe(record: Record) -> list[str]:
    notes = record["annotations"]
    lines = [f"{record['file']}: {record['duration_s']:g} s at {record['rate_hz']:g} Hz, in {record['unit']}"]
    for channel in record["channels"]:
        deviation = "no samples" if channel["sd_uv"] is None else f"SD {channel['sd_uv']:8.4g} µV"
        lines.append(f"  {channel['name']:<14} {deviation}")
    lines += [f"  {channel['label']:<14} dropped: {channel['reason']}" for channel in record["dropped"]]
    lines += [f"  gap at {gap['onset_s']:.2f} s, for {gap['duration_s']:.2f} s" for gap in record["gaps"]]
    lines += [f"  note at {note['onset_s']:.2f} s: {note['text']}" for note in notes[:_ANNOTATIONS_SHOWN]]
    if len(notes) > _ANNOTATIONS_SHOWN:
        lines.append(f"  and {len(notes) - _ANNOTATIONS_SHOWN} more notes, which --json lists")
    return lines
