"""The shape of `Result.to_dict`, which is also what `ictoscope detect --json` prints."""

from typing import TypedDict

from analysis.network.track import Track
from analysis.parameters import FieldValue
from analysis.sources import Source

# The fields of one Event, Family, Pattern, BadChannel, Artefact or Segment, by name.
Fields = dict[str, str | float | tuple[str, ...] | tuple[float, ...] | None]


class SourceDict(TypedDict):
    name: str
    channels: list[str]
    tau: int
    dimension: int
    scale_uv: float
    segments: list[Fields]


class ResultDict(TypedDict):
    version: str
    synthetic: bool
    duration_s: float
    rate_hz: float
    parameters: dict[str, FieldValue]
    sources: list[SourceDict]
    events: list[Fields]
    families: list[Fields]
    patterns: list[Fields]
    bad_channels: list[Fields]
    artefacts: list[Fields]
    warnings: list[str]


def source_dict(source: Source, track: Track, columns: dict[str, list[str | float | None]]) -> SourceDict:
    return {
        "name": source.name,
        "channels": list(source.channels),
        "tau": track.tau,
        "dimension": track.dimension,
        "scale_uv": track.scale_uv,
        "segments": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    }
