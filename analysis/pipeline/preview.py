"""The analysis of one stretch of a recording, quick enough to repeat while parameters are tuned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis import network
from analysis.detection import screening
from analysis.errors import InputError, ParameterError
from analysis.events import Event
from analysis.network import rule, segments
from analysis.network.embedding import embeddings
from analysis.network.settings import Embedding
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.pipeline.cautions import check
from analysis.pipeline.stages import (
    background_signals,
    cached_bad_channels,
    cached_sources,
    cached_stage,
    left_out_channels,
    segment_inputs,
)
from analysis.preprocessing.bad_channels import sound_baseline
from analysis.preprocessing.quality import unusable
from analysis.presets import adapted
from analysis.recording import Recording, Samples
from analysis.sources import Source, source_signals
from analysis.utils.cache import StageCache

# Screening sees at least this much on either side of the stretch, to know its background.
_CONTEXT_S = 150.0


@dataclass(frozen=True)
class Preview:
    """`signals` and `tracks` count samples from `start_s`; events are timed from the recording's start."""

    start_s: float
    rate_hz: float
    sources: tuple[Source, ...]
    signals: Samples  # µV, sources × samples
    tracks: tuple[Track, ...]
    events: tuple[Event, ...]
    merged: tuple[Track, ...] = ()  # the tracks with neighbours of one class merged, where that is asked for


@dataclass(frozen=True)
class Comparison:
    """What the other detector finds in a stretch, and with which parameters."""

    parameters: Parameters
    events: tuple[Event, ...]


def preview(
    recording: Recording,
    parameters: Parameters,
    start_s: float,
    end_s: float,
    cache: StageCache | None = None,
    baseline: Recording | None = None,
) -> Preview:
    """Analyse a stretch with the whole recording's sources, τ, D and scale.

    Segmentation starts afresh at the stretch, and screening takes its background from the minutes around
    it, so a full run can differ in detail.
    """
    if problems := check(recording, parameters, has_baseline=baseline is not None):
        raise ParameterError(problems)
    stretch = recording.crop(start_s, end_s)
    first = max(round(start_s * recording.rate_hz), 0)
    start_s = first / recording.rate_hz
    sources = cached_sources(recording, parameters, cache)
    tracks = _tracks(recording, stretch, sources, parameters, cache, baseline)
    groups, rate_hz = [source.channels for source in sources], recording.rate_hz
    if parameters.screens:
        origin_s, evidence = _screen(recording, parameters, start_s, end_s, cache, baseline)
        events = screening.events(evidence, parameters.threshold, parameters.discharge_threshold)
    else:
        origin_s, events = start_s, rule.events(tracks, groups, rate_hz, parameters)
    merged: tuple[Track, ...] = ()
    if parameters.merge == "on":
        scored = screening.region_scores(evidence, groups) if parameters.screens else None
        offset_s = origin_s - start_s
        merged = tuple(
            whole for whole, _ in segments.merged_tracks(tracks, rate_hz, parameters, scored, offset_s)
        )
    signals = source_signals(recording, sources, parameters).read(first, first + stretch.n_samples)
    return Preview(
        start_s, rate_hz, sources, signals, tracks, _overlapping(events, origin_s, start_s, end_s), merged
    )


def compare(
    recording: Recording,
    parameters: Parameters,
    start_s: float,
    end_s: float,
    cache: StageCache | None = None,
    baseline: Recording | None = None,
) -> Comparison | None:
    """Screening's events beside those of the published rule, or the reverse. None where there is no other."""
    try:
        if parameters.screens:
            published = Parameters.preset("published", **adapted("published", len(recording.channels)))
            other = replace(
                parameters,
                preset_name="published",
                threshold=published.threshold,
                tau=parameters.tau or published.tau,
                scale_uv=published.scale_uv
                if parameters.scale_uv == Parameters.scale_uv
                else parameters.scale_uv,
                merge="off",
            )
            return Comparison(other, preview(recording, other, start_s, end_s, cache, baseline).events)
        if parameters.preset_name == "published":
            other = replace(parameters, preset_name="screening", threshold=Parameters.threshold)
            origin_s, evidence = _screen(recording, other, start_s, end_s, cache, baseline)
            events = screening.events(evidence, other.threshold, other.discharge_threshold)
            return Comparison(other, _overlapping(events, origin_s, start_s, end_s))
    except InputError:  # the preview is still shown if only the other detector fails
        pass
    return None


def _overlapping(events: Sequence[Event], origin_s: float, start_s: float, end_s: float) -> tuple[Event, ...]:
    shifted = (event.shifted(origin_s) for event in events)
    return tuple(event for event in shifted if start_s < event.end_s and event.onset_s < end_s)


def _tracks(
    recording: Recording,
    stretch: Recording,
    sources: tuple[Source, ...],
    parameters: Parameters,
    cache: StageCache | None,
    baseline: Recording | None,
) -> tuple[Track, ...]:
    groups = [source.channels for source in sources]

    def resolve() -> list[Embedding]:
        signals = source_signals(recording, sources, parameters)
        background = background_signals(recording, sources, parameters, baseline)
        return embeddings(signals, range(len(sources)), parameters, unusable(recording, groups), background)

    inputs = ["embedding", segment_inputs(parameters, baseline if cache else None)]
    resolved = [Embedding(*values) for values in cached_stage(cache, recording, inputs, resolve)]
    signals = source_signals(stretch, sources, parameters)
    return network.segment(signals, parameters, unusable=unusable(stretch, groups), resolved=resolved)


def _screen(
    recording: Recording,
    parameters: Parameters,
    start_s: float,
    end_s: float,
    cache: StageCache | None,
    baseline: Recording | None,
) -> tuple[float, screening.Evidence]:
    """Screen the minutes around a stretch, and return their start in seconds and their evidence.

    Their ends are multiples of `_CONTEXT_S`, so that nearby stretches share one cache entry.
    """
    span_s = max(start_s // _CONTEXT_S - 1, 0) * _CONTEXT_S, (end_s // _CONTEXT_S + 2) * _CONTEXT_S
    left_out = left_out_channels(parameters, cached_bad_channels(recording, parameters, cache))
    context = recording.without(left_out).crop(*span_s)
    quiet = recording.crop(*parameters.quiet_s) if parameters.quiet_s else baseline

    def measure() -> screening.Evidence:
        background = quiet and sound_baseline(quiet, left_out, parameters.keep_channels)
        return screening.measure(context, None, background)

    inputs = ["preview", screening.VERSION, context.key, quiet and quiet.key, parameters.keep_channels]
    return span_s[0], cached_stage(cache, recording, inputs, measure)
