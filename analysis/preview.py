"""A quick look at one stretch, for tuning."""

from dataclasses import dataclass, replace

from analysis import network, rule, screening
from analysis.cache import StageCache
from analysis.errors import ParameterError
from analysis.events import Event
from analysis.network.track import Track
from analysis.parallel import ordered_map
from analysis.parameters import Parameters
from analysis.pipeline import (
    cached_bad_channels,
    cached_sources,
    cached_stage,
    check,
    signal_inputs,
    tracks_of,
)
from analysis.recording import Recording, Samples
from analysis.sources import Source, source_signals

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


def preview(
    recording: Recording,
    parameters: Parameters,
    start_s: float,
    end_s: float,
    cache: StageCache | None = None,
    baseline: Recording | None = None,
) -> Preview:
    """Analyse a stretch with the whole recording's sources, τ and D.

    Segmentation starts afresh at the stretch, and screening takes its background from the minutes around
    it, so a full run can differ in detail.
    """
    if problems := check(recording, parameters, has_baseline=baseline is not None):
        raise ParameterError(problems)
    stretch = recording.crop(start_s, end_s)
    first = max(round(start_s * recording.rate_hz), 0)
    start_s = first / recording.rate_hz
    found = cached_sources(recording, parameters, cache)
    signals = source_signals(recording, found, parameters)

    def resolve() -> tuple[tuple[int, int], ...]:
        return tuple(network.resolve(signals, i, parameters) for i in range(len(found)))

    def track(index: int) -> Track:
        tau, dimension = embeddings[index]
        return tracks_of(
            stretch, found[index : index + 1], replace(parameters, tau=tau, dimension=dimension)
        )[0]

    inputs = ["embedding", network.VERSION, signal_inputs(parameters), parameters.of_stage("segments")]
    embeddings = cached_stage(cache, recording, inputs, resolve)
    tracks = tuple(ordered_map(track, range(len(found))))
    if parameters.screens:
        origin_s, events = _screen(recording, parameters, start_s, end_s, cache, baseline)
    else:
        origin_s = start_s
        events = rule.events(tracks, [source.channels for source in found], recording.rate_hz, parameters)
    shown = tuple(
        e for e in (event.shifted(origin_s) for event in events) if start_s < e.end_s and e.onset_s < end_s
    )
    return Preview(
        start_s, recording.rate_hz, found, signals.read(first, first + stretch.n_samples), tracks, shown
    )


def _screen(
    recording: Recording,
    parameters: Parameters,
    start_s: float,
    end_s: float,
    cache: StageCache | None,
    baseline: Recording | None,
) -> tuple[float, tuple[Event, ...]]:
    """Where the context starts, and its events. It moves in steps, so that nearby stretches share it."""
    span_s = max(start_s // _CONTEXT_S - 1, 0) * _CONTEXT_S, (end_s // _CONTEXT_S + 2) * _CONTEXT_S
    faulty = cached_bad_channels(recording, parameters, cache)
    left_out = (*parameters.bad_channels, *(channel.name for channel in faulty))
    context = recording.without(left_out).crop(*span_s)
    quiet = recording.crop(*parameters.quiet_s) if parameters.quiet_s else baseline

    def measure() -> screening.Evidence:
        return screening.measure(context, None, quiet and quiet.without(left_out))

    inputs = ["preview", screening.VERSION, context.key, quiet and quiet.key]
    return span_s[0], screening.events(
        cached_stage(cache, recording, inputs, measure), parameters.threshold, parameters.discharge_threshold
    )
