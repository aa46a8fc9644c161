"""What one analysis found."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from analysis.detection import screening
from analysis.detection.activation import Activation, with_context
from analysis.errors import InputError
from analysis.events import Artefact, BadChannel, Event, Family, Finding, Pattern, families_of
from analysis.network import rule, segments
from analysis.network.segments import MergedSegment, Segment
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.recording import Recording
from analysis.result.annotations import annotations_of, pauses_of_format_1_s
from analysis.result.findings import lyapunov_findings
from analysis.result.json_form import ResultDict, source_dict
from analysis.result.notebook import result_html
from analysis.sources import Component, Source, source_signals
from analysis.utils import serialization
from analysis.utils.files import atomic_write
from analysis.utils.wording import counted, duration, listed
from analysis.version import __version__

if TYPE_CHECKING:
    import mne
    import pandas as pd
    from matplotlib.figure import Figure

    from analysis.result.plots.overview import ResultOverview

# The version of the saved file. Raise it, and migrate in `load`, when what is saved changes shape.
FORMAT = 2


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What one analysis found. `detect` returns it, and a notebook shows it with its plot.

    Attributes
    ----------
    parameters : Parameters
        The parameters of the analysis.
    rate_hz : float
        The recording's sampling rate in Hz.
    duration_s : float
        The recording's length in seconds, gaps included.
    channels : tuple of str
        The channels that were analysed.
    sources : tuple of Source
        The signals that the network saw: one for each region of the head, or for each channel.
    tracks : tuple of Track
        The segments and λ of each source as arrays, in the order of `sources`.
    evidence : dict of str to ndarray
        What screening measured, in an internal form. It is empty under the other presets.
    events : tuple of Event
        The seizures and discharges, in order of onset.
    gaps_s : tuple of (float, float)
        The start and end in seconds of each stretch that every channel lacks.
    warnings : tuple of str
        What you should know before relying on the result.
    synthetic : bool
        Whether the recording is a simulation.
    version : str
        The version of Ictoscope that made the result.
    bad_channels : tuple of BadChannel
        The channels that were found bad and left out, apart from those in `Parameters.bad_channels`.
    activations : tuple of Activation
        The hyperventilation and photic stimulation that the file's annotations mention.
    pauses_s : tuple of (float, float), or None
        Those of the gaps for which the file stores no samples. It is None in a result saved in format 1.

    Examples
    --------
    >>> result = ictoscope.detect(ictoscope.simulate_eeg())
    >>> result
    <Result: 1 seizure and 7 discharges in 3 min of synthetic data (19 channels, screening preset)>
    >>> result.to_dataframe().query("kind == 'seizure'").onset_s.tolist()
    [91.0]
    """

    parameters: Parameters
    rate_hz: float
    duration_s: float
    channels: tuple[str, ...]
    sources: tuple[Source, ...]
    tracks: tuple[Track, ...]
    evidence: screening.Evidence
    events: tuple[Event, ...] = ()
    gaps_s: tuple[tuple[float, float], ...] = ()
    warnings: tuple[str, ...] = ()
    synthetic: bool = False
    version: str = __version__
    bad_channels: tuple[BadChannel, ...] = ()
    activations: tuple[Activation, ...] = ()
    pauses_s: tuple[tuple[float, float], ...] | None = None

    def __repr__(self) -> str:
        return f"<Result: {self._summary()}>"

    def _repr_html_(self) -> str:
        from analysis.result.plots.figures import as_png, detached_figure

        plot = self._overview(0.0, None).draw(detached_figure())
        return result_html(self._summary(), self.warnings, as_png(plot), self.events)

    def _summary(self) -> str:
        seizures = sum(event.kind == "seizure" for event in self.events)
        return (
            f"{counted(seizures, 'seizure')} and {counted(len(self.events) - seizures, 'discharge')} in "
            f"{duration(self.recorded_s)} of {'synthetic data' if self.synthetic else 'EEG'} "
            f"({counted(len(self.channels), 'channel')}, {self.parameters.preset_name} preset)"
        )

    def with_threshold(self, threshold: float, discharge_threshold: float | None = None) -> "Result":
        """Decide the events again at another threshold. Nothing is trained or measured again.

        Parameters
        ----------
        threshold : float
            Under screening, the least score, between 0 and 1. Under the other presets, the highest λ in nats
            per step.
        discharge_threshold : float, optional
            Screening's least score for a discharge. By default discharges keep their own threshold if they
            had one, and otherwise follow `threshold`.

        Returns
        -------
        Result
            A copy with the new events and thresholds.

        Raises
        ------
        ParameterError
            If a threshold is out of range.
        """
        if discharge_threshold is None:
            discharge_threshold = self.parameters.discharge_threshold
        parameters = replace(self.parameters, threshold=threshold, discharge_threshold=discharge_threshold)
        if parameters.screens:
            events = screening.events(self.evidence, parameters.threshold, parameters.discharge_threshold)
        else:
            events = rule.events(self.tracks, [s.channels for s in self.sources], self.rate_hz, parameters)
        updated = replace(
            self, parameters=parameters, events=tuple(with_context(e, self.activations) for e in events)
        )
        for name in ("artefacts", "region_scores"):  # neither depends on the threshold
            if name in vars(self):
                vars(updated)[name] = vars(self)[name]
        return updated

    @property
    def recorded_s(self) -> float:
        """The recording's length in seconds, less the gaps."""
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
        """The artefacts, in order of onset. Only screening recognises them."""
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
        """List the borders between one source's `segments`.

        Parameters
        ----------
        source_index : int
            The index of the source in `sources`.

        Returns
        -------
        ndarray
            The start of each segment and the end of the last, in seconds.
        """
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
        """List the segments of one source that overlap a stretch. They are never merged.

        Parameters
        ----------
        source_index : int
            The index of the source in `sources`.
        start_s, end_s : float
            The start and end of the stretch in seconds.

        Returns
        -------
        list of Segment
            The segments, in order of time.
        """
        bounds_s = self.tracks[source_index].bounds / self.rate_hz
        first = int(np.searchsorted(bounds_s[1:], start_s, side="right"))
        return self._segments(source_index, first, int(np.searchsorted(bounds_s[:-1], end_s, side="left")))

    def segment(self, source_index: int, index: int) -> Segment:
        """Get one segment as the network found it, before any merging.

        Parameters
        ----------
        source_index : int
            The index of the source in `sources`.
        index : int
            The index of the segment within that source.

        Returns
        -------
        Segment
            The segment.

        Raises
        ------
        IndexError
            If there is no such source or segment.
        """
        return self._segments(source_index, index, index + 1 or None)[0]

    def _segments(self, source_index: int, first: int, stop: int | None) -> list[Segment]:
        rows = zip(
            *segments.columns(self.tracks[source_index], self.rate_hz, first, stop).values(), strict=True
        )
        return [Segment(self.sources[source_index].name, i, *row) for i, row in enumerate(rows, first)]

    def explain(self, source_index: int, segment_index: int) -> tuple[Finding, ...]:
        """List the evidence for and against an event in one segment.

        Parameters
        ----------
        source_index : int
            The index of the source in `sources`.
        segment_index : int
            The index of the segment within that source, before any merging.

        Returns
        -------
        tuple of Finding
            Screening's evidence, or under the other presets the segment's λ and amplitude.

        Raises
        ------
        IndexError
            If there is no such source or segment.
        """
        segment = self.segment(source_index, segment_index)
        if self.parameters.screens:
            channels = self.sources[source_index].channels
            return tuple(screening.explain(self.evidence, segment.start_s, segment.end_s, channels))
        return lyapunov_findings(segment, self.tracks[source_index], self.parameters)

    def to_dataframe(self, table: Literal["events", "segments"] = "events") -> "pd.DataFrame":
        """Tabulate the events or the segments. The columns and their types are the same if there are none.

        Parameters
        ----------
        table : {"events", "segments"}, default "events"
            Which to tabulate.

        Returns
        -------
        pandas.DataFrame
            For events: onset_s, duration_s, end_s, kind, score, channel (the leading one), channels, family
            and reasons. For segments: source, segment (its index), start_s, end_s, lyapunov_per_step and
            lyapunov_per_s (both in nats), error_uv, amplitude_uv, tau_samples and dimension, and the verdict
            if `parameters.merge` is on. An undefined value is missing.

        Raises
        ------
        InputError
            If there is no such table.

        Examples
        --------
        >>> result = ictoscope.detect(ictoscope.simulate_eeg())
        >>> result.to_dataframe().kind.value_counts().to_dict()
        {'discharge': 7, 'seizure': 1}
        """
        from analysis.result.tables import events_table, segments_table

        if table == "events":
            return events_table(self.events)
        if table == "segments":
            columns = self._columns(merge=self.parameters.merge == "on")
            return segments_table([source.name for source in self.sources], self.tracks, columns)
        raise InputError(f"There is no table {table!r}. Choose 'events' or 'segments'.")

    def plot(
        self, recording: Recording | None = None, *, start_s: float = 0.0, end_s: float | None = None
    ) -> "Figure":
        """Plot the events, the score or λ that decided them against the threshold, and λ by source.

        Parameters
        ----------
        recording : Recording, optional
            The recording that was analysed. If it is given, its EEG is drawn too: the whole stretch up to a
            minute, and otherwise 15 s at the first seizure, or else at the best discharge.
        start_s : float, default 0.0
            The start of the stretch to plot, in seconds.
        end_s : float, optional
            Its end in seconds. The default is the end of the recording.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, whose time axes hold seconds. A script shows it with `matplotlib.pyplot.show()`.

        Raises
        ------
        InputError
            If the stretch is empty, or the recording is not the one that was analysed.

        Examples
        --------
        >>> recording = ictoscope.simulate_eeg()
        >>> figure = ictoscope.detect(recording).plot(recording, start_s=85, end_s=105)
        """
        from analysis.result.plots.figures import pyplot_figure

        overview = self._overview(start_s, end_s)
        analysed = None if recording is None else self._analysed_channels(recording)
        return overview.draw(pyplot_figure(self._summary()), analysed)

    def plot_segment(self, recording: Recording, source: int | str, index: int) -> "Figure":
        """Plot how one segment and its λ came about, by training its networks again.

        The panels show the N points of the training window, the forecast error against Δx_max, D points that
        lie τ apart, and the divergence whose slope is λ. The manual's page "parameters" explains them.

        Parameters
        ----------
        recording : Recording
            The recording that was analysed.
        source : int or str
            The source's index in `sources`, or its name.
        index : int
            The index of the segment within that source, before any merging. `segments_between` finds the
            segments at a given time.

        Returns
        -------
        matplotlib.figure.Figure
            The figure. Where λ is undefined, it shows the signal and the reason.

        Raises
        ------
        InputError
            If there is no such source or segment, or the recording is not the one that was analysed.

        Examples
        --------
        >>> recording = ictoscope.simulate_eeg()
        >>> figure = ictoscope.detect(recording).plot_segment(recording, "Left temporal", 0)
        """
        from analysis.result.plots.figures import pyplot_figure
        from analysis.result.plots.segment import draw_segment

        names = [each.name for each in self.sources]
        row = names.index(source) if isinstance(source, str) and source in names else source
        if not isinstance(row, int | np.integer) or not 0 <= row < len(names):
            raise InputError(f"There is no source {source!r}. Give one of {listed(names)}, or its index.")
        track = self.tracks[row]
        if not isinstance(index, int | np.integer) or not 0 <= index < len(track.lyapunov):
            raise InputError(
                f"{names[row]} has no segment {index!r}. Give an index from 0 to {len(track.lyapunov) - 1}."
            )
        signals = source_signals(self._analysed_channels(recording), self.sources, self.parameters)
        segment = self.segment(row, index)
        title = f"{segment.source}, segment {index}: {segment.start_s:.2f} to {segment.end_s:.2f} s"
        return draw_segment(pyplot_figure(title), signals, row, track, segment, self.parameters)

    def _overview(self, start_s: float, end_s: float | None) -> "ResultOverview":
        from analysis.result.plots.overview import ResultOverview

        first_s, last_s = max(start_s, 0.0), self.duration_s if end_s is None else min(end_s, self.duration_s)
        if not first_s < last_s:
            raise InputError(
                f"The stretch to plot holds nothing of the recording, which lasts {self.duration_s:g} s. "
                "Give a start_s inside it, and a later end_s."
            )
        return ResultOverview(
            self.parameters,
            self.rate_hz,
            [source.name for source in self.sources],
            self.tracks,
            self.evidence,
            self.events,
            self.gaps_s,
            first_s,
            last_s,
        )

    def _analysed_channels(self, recording: Recording) -> Recording:
        """The recording without its bad channels, once it is seen to have this result's shape."""
        if not isinstance(recording, Recording):
            raise InputError(
                f"A {type(recording).__name__} is not a Recording. Convert it with read, from_mne or "
                "from_array."
            )
        same_axis = (recording.rate_hz, recording.duration_s) == (self.rate_hz, self.duration_s)
        if not same_axis or not set(self.channels) <= set(recording.channels):
            raise InputError(
                f"{recording.name} differs in its length, rate or channels from the recording of this "
                "result. Give the one that was analysed."
            )
        return recording.without([name for name in recording.channels if name not in self.channels])

    def to_dict(self) -> ResultDict:
        """Convert the result to the form that `ictoscope detect --json` prints.

        Returns
        -------
        dict
            The parameters, the sources with their segments, the events, families, patterns, bad channels,
            artefacts and warnings. `json.dumps` accepts it.
        """
        merge = self.parameters.merge == "on"
        return {
            "version": self.version,
            "synthetic": self.synthetic,
            "duration_s": self.duration_s,
            "rate_hz": self.rate_hz,
            "parameters": self.parameters.to_dict(),
            "sources": list(map(source_dict, self.sources, self.tracks, self._columns(merge))),
            "events": [asdict(event) for event in self.events],
            "families": [asdict(family) for family in self.families],
            "patterns": [asdict(pattern) for pattern in self.patterns],
            "bad_channels": [asdict(channel) for channel in self.bad_channels],
            "artefacts": [asdict(artefact) for artefact in self.artefacts],
            "warnings": list(self.warnings),
        }

    def to_annotations(self, *, extras: bool = True) -> "mne.Annotations":
        """Convert the events to MNE's annotations, for `raw.set_annotations`.

        Parameters
        ----------
        extras : bool, default True
            Whether each annotation also carries the event's leading channel and its family.

        Returns
        -------
        mne.Annotations
            One for each event, described by its kind. Times count from the first sample and leave out the
            recording's pauses, as MNE does.
        """
        if self.pauses_s is None:
            return annotations_of(
                self.events, pauses_of_format_1_s(self.warnings, self.gaps_s, self.rate_hz), extras
            )
        return annotations_of(self.events, self.pauses_s, extras)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to a file that `load` opens. A write that fails leaves any earlier file as it was.

        Parameters
        ----------
        path : str or path-like
            The file, usually named *.npz. It does not hold the EEG's samples.

        Raises
        ------
        OSError
            If the file cannot be written.
        """
        with atomic_write(Path(path)) as file:
            serialization.write(self, file, FORMAT)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Result":
        """Open a result that this or an earlier version saved.

        Parameters
        ----------
        path : str or path-like
            The file that `save` wrote.

        Returns
        -------
        Result
            The result.

        Raises
        ------
        InputError
            If the file is missing, damaged, not a result, or from a newer version.
        """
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
