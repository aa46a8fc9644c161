"""Events and segments as tables."""

import math
import re
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from analysis.export.contents import Contents
from analysis.export.spreadsheet import as_text, to_csv
from analysis.network.segments import MergedSegment


def szcore(contents: Contents) -> bytes:
    """SzCORE's events file, which has no type for a discharge. The date could identify, so is optional."""
    dated = contents.with_date and contents.recording.dated
    start = f"{contents.recording.started_at:%Y-%m-%d %H:%M:%S}" if dated else "n/a"
    duration = f"{contents.result.duration_s:.2f}"
    rows = [
        (f"{e.onset_s:.2f}", f"{e.duration_s:.2f}", "sz", _confidence(e.score), _channel_list(e.channels))
        for e in contents.retained
        if e.kind == "seizure"
    ] or [("0.00", duration, "bckg", "n/a", "n/a")]
    header = ("onset", "duration", "eventType", "confidence", "channels", "dateTime", "recordingDuration")
    return "".join("\t".join(row) + "\n" for row in [header, *((*r, start, duration) for r in rows)]).encode()


def _confidence(score: float) -> str:
    return f"{score:.2f}" if math.isfinite(score) else "n/a"


def _channel_list(channels: tuple[str, ...]) -> str:
    return as_text(",".join(re.sub(r'[\s,;"]+', " ", name) for name in channels)) or "n/a"


def events(contents: Contents) -> bytes:
    """Every event, rejected ones too, with its review. `channel` is the leading one."""
    header = "onset_s duration_s kind channels score reasons status comment reviewer synthetic"
    header += " channel family reviewed_at"
    rows = (
        (
            *(round(event.onset_s, 4), round(event.duration_s, 4), event.kind, ", ".join(event.channels)),
            *(round(event.score, 4), " | ".join(event.reasons), note.status, note.comment, note.reviewer),
            *(contents.result.synthetic, event.channels[0] if event.channels else None, event.family),
            note.reviewed_at and datetime.fromtimestamp(note.reviewed_at, UTC).isoformat(timespec="seconds"),
        )
        for event, note in contents.rows
    )
    return to_csv(header.split(), rows)


def annotations(contents: Contents) -> bytes:
    """A file for `mne.read_annotations`, in the three columns that every version of MNE reads."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "annotations.txt")
        reviewed = replace(contents.result, events=tuple(contents.retained))
        reviewed.to_annotations(extras=False).save(path, verbose="error")
        return path.read_bytes()


def segments(contents: Contents) -> bytes:
    """Every segment, with an empty cell for an undefined value. Merged segments also have their verdict."""
    result = contents.result
    tracks = {source.name: track for source, track in zip(result.sources, result.tracks, strict=True)}
    header = "source start_s end_s lyapunov lyapunov_per_s error amplitude_uv tau dimension"
    header += " verdict" * (result.parameters.merge == "on")
    rows = (
        (
            *(s.source, round(s.start_s, 6), round(s.end_s, 6), s.lyapunov, s.lyapunov_per_s, s.error),
            *(s.amplitude_uv, tracks[s.source].tau, tracks[s.source].dimension),
            *([s.verdict] if isinstance(s, MergedSegment) else []),
        )
        for s in result.segments
    )
    return to_csv(header.split(), rows)
