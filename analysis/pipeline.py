"""From a recording to events: sources → segments and exponents → evidence → events, each stage cached."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, TypeVar

from analysis import activation, bad_channels, network, screening, sources, trends
from analysis.cache import StageCache, make_key
from analysis.cautions import cautions, check
from analysis.errors import InputError, ParameterError
from analysis.events import BadChannel
from analysis.network.calibration import blanked
from analysis.network.track import Track
from analysis.parallel import Progress, no_progress, part_of
from analysis.parameters import Parameters
from analysis.quality import unusable
from analysis.recording import Recording
from analysis.result import Result
from analysis.sources import Component, Source
from analysis.version import __version__
from analysis.wording import listed

__all__ = [
    "background_signals",
    "cached_bad_channels",
    "cached_sources",
    "cached_stage",
    "cached_trends",
    "check",
    "detect",
    "run_key",
    "segment_inputs",
    "signal_inputs",
    "tracks_of",
]

T = TypeVar("T")

# Where each stage starts on the progress bar, from their shares of a few hours of EEG.
_SEGMENTS_START, _EVIDENCE_START = 0.02, 0.27


def detect(
    data: Any,
    parameters: Parameters | None = None,
    *,
    rate_hz: float | None = None,
    baseline: Any = None,
    cache: StageCache | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Analyse a path, an array in µV (channels × samples, with `rate_hz`), an MNE Raw or a Recording.

    `baseline`, in any of the same forms, is a quiet recording of the same person. It is the background for
    screening and for the automatic scale.
    """
    parameters = parameters or Parameters()
    recording = _as_recording(data, rate_hz)
    quiet = None if baseline is None else _as_recording(baseline, rate_hz)
    if problems := check(recording, parameters, has_baseline=quiet is not None):
        raise ParameterError(problems)
    faulty = cached_bad_channels(recording, parameters, cache)
    left_out = (*parameters.bad_channels, *(channel.name for channel in faulty))
    good = recording.without(left_out)

    progress(0.0, "Separating sources")
    found = _sources(recording, parameters, faulty, cache)

    segments_end = _EVIDENCE_START if parameters.screens else 1.0
    segment = partial(
        tracks_of, recording, found, parameters, part_of(progress, _SEGMENTS_START, segments_end), quiet
    )
    inputs: list[Any] = ["segments", segment_inputs(parameters, quiet if cache else None)]
    tracks = cached_stage(cache, recording, inputs, segment, [Track])

    evidence: screening.Evidence = {}
    if parameters.screens:
        quiet = quiet and bad_channels.sound_baseline(quiet, left_out, parameters.keep_channels)
        measure = partial(
            screening.measure, good, parameters.quiet_s, quiet, part_of(progress, segments_end, 1)
        )
        inputs = [
            "evidence",
            screening.VERSION,
            trends.VERSION,
            bad_channels.VERSION,
            parameters.of_stage("channels"),
            parameters.of_stage("evidence"),
        ]
        evidence = cached_stage(cache, recording, [*inputs, cache and quiet and quiet.key], measure)
    notes = screening.warnings(evidence) if evidence else ()

    result = Result(
        parameters,
        recording.rate_hz,
        recording.duration_s,
        good.channels,
        found,
        tracks,
        evidence,
        gaps_s=_in_seconds(recording.gaps, recording.rate_hz),
        warnings=(
            *cautions(recording, quiet, parameters, found, tracks, faulty),
            *recording.warnings,
            *notes,
        ),
        synthetic=recording.synthetic,
        bad_channels=faulty,
        activations=activation.from_notes(recording.annotations),
        pauses_s=_in_seconds(recording.pauses, recording.rate_hz),
    ).with_threshold(parameters.threshold)
    progress(1.0, "Done")
    return result


def _in_seconds(ranges: Iterable[tuple[int, int]], rate_hz: float) -> tuple[tuple[float, float], ...]:
    return tuple((start / rate_hz, stop / rate_hz) for start, stop in ranges)


def cached_trends(recording: Recording, result: Result, cache: StageCache | None = None) -> trends.Trends:
    """The result's own trends. One of format 1, or of a preset other than screening, has them measured."""
    if "spectrogram" in result.evidence:
        return trends.Trends(result.evidence["spectrogram"])
    good = recording.without([name for name in recording.channels if name not in result.channels])
    inputs = ["trends", trends.VERSION, good.channels]
    return trends.Trends(cached_stage(cache, recording, inputs, partial(trends.measure, good)))


def run_key(recording_key: str, parameters: Parameters, baseline_key: str | None = None) -> str:
    """Equal for two requests exactly when they give the same result."""
    versions = [__version__, bad_channels.VERSION, sources.VERSION, network.VERSION, screening.VERSION]
    return make_key(recording_key, parameters.to_dict(), baseline_key, versions)


def cached_bad_channels(
    recording: Recording, parameters: Parameters, cache: StageCache | None = None
) -> tuple[BadChannel, ...]:
    """The channels that are found bad and left out: those that the user has neither marked nor kept."""
    unmarked = recording.without(parameters.bad_channels)
    inputs = ["bad channels", bad_channels.VERSION, parameters.bad_channels]
    found = cached_stage(cache, recording, inputs, partial(bad_channels.find, unmarked), [BadChannel])
    return tuple(channel for channel in found if channel.name not in parameters.keep_channels)


def cached_sources(
    recording: Recording, parameters: Parameters, cache: StageCache | None = None
) -> tuple[Source, ...]:
    """`find_sources` through the cache. Choosing another component does not repeat the ICA."""
    faulty = cached_bad_channels(recording, parameters, cache)
    return _sources(recording, parameters, faulty, cache)


def _sources(
    recording: Recording, parameters: Parameters, faulty: tuple[BadChannel, ...], cache: StageCache | None
) -> tuple[Source, ...]:
    left_out = (*parameters.bad_channels, *(channel.name for channel in faulty))
    by_rule = replace(parameters, bad_channels=left_out, keep_channels=(), components=())
    found = cached_stage(
        cache,
        recording,
        ["sources", signal_inputs(by_rule)],
        lambda: sources.find_sources(recording, by_rule),
        [Source, Component],
    )
    return sources.choose(found, parameters)


def tracks_of(
    recording: Recording,
    found: tuple[Source, ...],
    parameters: Parameters,
    progress: Progress = no_progress,
    baseline: Recording | None = None,
) -> tuple[Track, ...]:
    """The segments and exponents of each source."""
    signals = sources.source_signals(recording, found, parameters)
    dead = unusable(recording, [source.channels for source in found])
    background = background_signals(recording, found, parameters, baseline)
    return network.segment(signals, parameters, progress, dead, background)


def background_signals(
    recording: Recording, found: tuple[Source, ...], parameters: Parameters, baseline: Recording | None
) -> Recording | None:
    """The sources in the baseline or the quiet stretch, if there is one and it is to set the scale."""
    if not parameters.calibrates:
        return None
    quiet = recording.crop(*parameters.quiet_s) if parameters.quiet_s else baseline
    if quiet is None:
        return None
    groups = [source.channels for source in found]
    if lacking := sorted({name for group in groups for name in group} - set(quiet.channels)):
        raise InputError(
            f"The baseline lacks {listed(lacking, most=8)}, so it cannot set the scale. Choose one with the "
            "same channels, or mark those bad."
        )
    return blanked(sources.source_signals(quiet, found, parameters), unusable(quiet, groups))


def segment_inputs(parameters: Parameters, baseline: Recording | None) -> list[Any]:
    """All that decides the segments and exponents, for cache keys."""
    background = [parameters.quiet_s, baseline and baseline.key] if parameters.calibrates else None
    return [network.VERSION, signal_inputs(parameters), parameters.of_stage("segments"), background]


def signal_inputs(parameters: Parameters) -> list[Any]:
    """All that decides the sources' signals, for cache keys."""
    return [
        bad_channels.VERSION,
        sources.VERSION,
        parameters.of_stage("channels"),
        parameters.of_stage("sources"),
    ]


def cached_stage(
    cache: StageCache | None,
    recording: Recording,
    inputs: list[Any],
    compute: Callable[[], T],
    classes: Iterable[type] = (),
) -> T:
    """`compute()`, kept under the recording's content and the stage's `inputs`."""
    if cache is None:
        return compute()
    return cache.get_or_compute(make_key(recording.key, __version__, inputs), recording.key, compute, classes)


def _as_recording(data: Any, rate_hz: float | None) -> Recording:
    if isinstance(data, Recording):
        return data
    from analysis import readers

    if isinstance(data, str | PathLike):
        return readers.read(data, rate_hz=rate_hz)
    if hasattr(data, "get_data"):
        return readers.from_mne(data)
    if not isinstance(data, list | tuple) and not hasattr(data, "__array__"):
        raise InputError(f"A {type(data).__name__} cannot be analysed. Give a path, an array or an MNE Raw.")
    if rate_hz is None:
        raise InputError("An array has no sampling rate of its own. Give rate_hz.")
    return readers.from_array(data, rate_hz)
