"""What one analysis found."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from analysis.detection import screening
from analysis.detection.activation import Activation, with_context
from analysis.errors import InputError
from analysis.events import Artefact, BadChannel, Event, Family, Finding, Pattern, families_of
from analysis.network import rule, segments
from analysis.network.segments import MergedSegment, Segment
from analysis.network.track import Status, Track
from analysis.parameters import Parameters
from analysis.result.annotations import annotations_of, pauses_of_format_1_s
from analysis.sources import Component, Source
from analysis.utils import serialization
from analysis.utils.files import atomic_write
from analysis.version import __version__

if TYPE_CHECKING:
    import mne

# Of the saved file. Raise it, and migrate in `load`, when a saved class or the evidence changes shape.
FORMAT = 2


@dataclass(frozen=True, eq=False)
class Result:
    """Sources, their segments and exponents (`tracks`, in the same order), and the events."""

    parameters: Parameters
    rate_hz: float
    duration_s: float
    channels: tuple[str, ...]  # those analysed
    sources: tuple[Source, ...]
    tracks: tuple[Track, ...] = field(repr=False)
    evidence: dict[str, NDArray] = field(repr=False)  # screening's; empty under the λ rule
    events: tuple[Event, ...] = ()
    gaps_s: tuple[tuple[float, float], ...] = ()
    warnings: tuple[str, ...] = ()
    synthetic: bool = False
    version: str = __version__
    bad_channels: tuple[BadChannel, ...] = ()  # those found unaided, beside `parameters.bad_channels`
    activations: tuple[Activation, ...] = ()
    # The gaps for which the file stores no samples. None in format 1, which did not keep them apart.
    pauses_s: tuple[tuple[float, float], ...] | None = None

    def with_threshold(self, threshold: float, discharge_threshold: float | None = None) -> "Result":
        """The events at another threshold. Nothing is trained or measured again.

        Without `discharge_threshold`, discharges keep the one that they had, or else follow `threshold`.
        """
        own = self.parameters.discharge_threshold if discharge_threshold is None else discharge_threshold
        parameters = replace(self.parameters, threshold=threshold, discharge_threshold=own)
        if parameters.screens:
            events = screening.events(self.evidence, parameters.threshold, parameters.discharge_threshold)
        else:
            events = rule.events(self.tracks, [s.channels for s in self.sources], self.rate_hz, parameters)
        decided = replace(
            self, parameters=parameters, events=tuple(with_context(e, self.activations) for e in events)
        )
        for name in ("artefacts", "region_scores"):  # neither depends on the threshold
            if name in vars(self):
                vars(decided)[name] = vars(self)[name]
        return decided

    @property
    def recorded_s(self) -> float:
        """The duration less the gaps."""
        return self.duration_s - sum(end_s - start_s for start_s, end_s in self.gaps_s)

    @property
    def families(self) -> tuple[Family, ...]:
        """The families of the discharges, largest first."""
        return families_of(self.events, self.recorded_s)

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        """Periodic runs of discharges. Only screening describes them."""
        return screening.patterns(self.evidence, self.events) if self.parameters.screens else ()

    @cached_property
    def artefacts(self) -> tuple[Artefact, ...]:
        """Only screening recognises artefacts."""
        return screening.artefacts(self.evidence) if self.parameters.screens else ()

    @cached_property
    def region_scores(self) -> tuple[float, NDArray[np.float32]]:
        """Screening's time step in seconds, and its score per source and step."""
        return screening.region_scores(self.evidence, [source.channels for source in self.sources])

    @property
    def segments(self) -> list[Segment]:
        """Every segment, source by source. They are the merged ones if `parameters.merge` is on."""
        if self.parameters.merge == "on":
            return list(self.merged_segments)
        return [s for i in range(len(self.sources)) for s in self.segments_between(i, 0, math.inf)]

    @property
    def merged_segments(self) -> list[MergedSegment]:
        """Source by source, the runs of neighbouring segments of one class: flagged, normal or undefined."""
        return [
            MergedSegment(source.name, index, *row)
            for source, columns in zip(self.sources, self._columns(merge=True), strict=True)
            for index, row in enumerate(zip(*columns.values(), strict=True))
        ]

    def borders_s(self, source_index: int) -> NDArray[np.float64]:
        """The start of each of the source's `segments`, and the end of the last."""
        return self._bounds[source_index] / self.rate_hz

    @cached_property
    def _bounds(self) -> list[NDArray]:
        merged = (whole for whole, _ in self._merged()) if self.parameters.merge == "on" else self.tracks
        return [track.bounds for track in merged]

    def _merged(self) -> Iterable[tuple[Track, list[str]]]:
        scored = self.region_scores if self.parameters.screens else None
        return segments.merged_tracks(self.tracks, self.rate_hz, self.parameters, scored)

    def _columns(self, merge: bool) -> Iterator[dict[str, list[Any]]]:
        if not merge:
            return (segments.columns(track, self.rate_hz) for track in self.tracks)
        return (
            segments.columns(whole, self.rate_hz) | {"verdict": verdicts}
            for whole, verdicts in self._merged()
        )

    def segments_between(self, source_index: int, start_s: float, end_s: float) -> list[Segment]:
        """The segments of one source that overlap the stretch, as the network found them."""
        bounds_s = self.tracks[source_index].bounds / self.rate_hz
        first = int(np.searchsorted(bounds_s[1:], start_s, side="right"))
        return self._segments(source_index, first, int(np.searchsorted(bounds_s[:-1], end_s, side="left")))

    def segment(self, source_index: int, index: int) -> Segment:
        return self._segments(source_index, index, index + 1 or None)[0]

    def _segments(self, source_index: int, first: int, stop: int | None) -> list[Segment]:
        rows = zip(
            *segments.columns(self.tracks[source_index], self.rate_hz, first, stop).values(), strict=True
        )
        return [Segment(self.sources[source_index].name, i, *row) for i, row in enumerate(rows, first)]

    def explain(self, source_index: int, segment_index: int) -> tuple[Finding, ...]:
        """The evidence behind the verdict on one segment."""
        segment = self.segment(source_index, segment_index)
        if self.parameters.screens:
            channels = self.sources[source_index].channels
            return tuple(screening.explain(self.evidence, segment.start_s, segment.end_s, channels))
        track = self.tracks[source_index]
        (least,) = rule.lowest(track, self.parameters, track.bounds[segment_index : segment_index + 2])
        if math.isnan(least) or segment.lyapunov is None:
            return (Finding("Exponent", f"undefined. {Status(track.status[segment_index]).reason}"),)
        threshold = self.parameters.threshold
        low = bool(least <= threshold)
        value = f"{'down to ' if rule.is_pointwise(self.parameters) else ''}{least:.3f}"
        place = "at or below" if low else "above"
        amplitude = f"SD {segment.amplitude_uv:.3g} µV"
        if self.parameters.scaling == "fixed":
            amplitude += f"; on a fixed scale, here {track.scale_uv:g} µV, λ mostly follows amplitude"
        return (
            Finding(rule.measure(self.parameters), f"{value}, {place} the threshold {threshold:g}", low),
            Finding("Amplitude", amplitude),
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as `ictoscope detect --json` prints it."""
        merge = self.parameters.merge == "on"
        return {
            "version": self.version,
            "synthetic": self.synthetic,
            "duration_s": self.duration_s,
            "rate_hz": self.rate_hz,
            "parameters": self.parameters.to_dict(),
            "sources": list(map(_source_dict, self.sources, self.tracks, self._columns(merge))),
            "events": [asdict(event) for event in self.events],
            "families": [asdict(family) for family in self.families],
            "patterns": [asdict(pattern) for pattern in self.patterns],
            "bad_channels": [asdict(channel) for channel in self.bad_channels],
            "artefacts": [asdict(artefact) for artefact in self.artefacts],
            "warnings": list(self.warnings),
        }

    def to_annotations(self, *, extras: bool = True) -> "mne.Annotations":
        """The events, timed from the first sample, for `raw.set_annotations`."""
        if self.pauses_s is None:
            return annotations_of(
                self.events, pauses_of_format_1_s(self.warnings, self.gaps_s, self.rate_hz), extras
            )
        return annotations_of(self.events, self.pauses_s, extras)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result whole, or not at all."""
        with atomic_write(Path(path)) as file:
            serialization.write(self, file, FORMAT)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Result":
        """Read what `save` wrote."""
        path = Path(path)
        try:
            with path.open("rb") as file:
                result = serialization.read(
                    file, (cls, Parameters, Source, Component, Track, Event, BadChannel, Activation), FORMAT
                )
            if isinstance(result, cls):
                return result
        except serialization.NewerFormatError as error:
            raise InputError(f"{path.name} was saved by a newer Ictoscope. Upgrade to open it.") from error
        except (*serialization.DAMAGED, OSError):
            pass
        raise InputError(f"{path.name} is missing, damaged or not a saved result. Run the analysis again.")


def _source_dict(source: Source, track: Track, columns: dict[str, list[Any]]) -> dict[str, Any]:
    return {
        "name": source.name,
        "channels": list(source.channels),
        "tau": track.tau,
        "dimension": track.dimension,
        "scale_uv": track.scale_uv,
        "segments": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
    }
