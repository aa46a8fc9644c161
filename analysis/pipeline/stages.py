"""The stages of an analysis, each with the inputs under which the cache keeps it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from analysis import network, sources
from analysis.detection import screening, trends
from analysis.errors import InputError
from analysis.events import BadChannel
from analysis.network.calibration import masked
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.preprocessing import bad_channels
from analysis.preprocessing.quality import unusable
from analysis.recording import Recording
from analysis.result import Result
from analysis.sources import Component, Source
from analysis.utils.cache import StageCache, make_key
from analysis.utils.parallel import Progress, no_progress
from analysis.utils.wording import listed
from analysis.version import __version__

T = TypeVar("T")


def cached_trends(recording: Recording, result: Result, cache: StageCache | None = None) -> trends.Trends:
    """The trends that the result holds. Results of format 1 or of a λ preset have them measured."""
    if "spectrogram" in result.evidence:
        return trends.Trends(result.evidence["spectrogram"])
    good = recording.without([name for name in recording.channels if name not in result.channels])
    inputs = ["trends", trends.VERSION, good.channels]
    return trends.Trends(cached_stage(cache, recording, inputs, partial(trends.measure, good)))


def run_key(recording_key: str, parameters: Parameters, baseline_key: str | None = None) -> str:
    """A hash of everything that decides a result, so that a repeated request can reuse it."""
    versions = [__version__, bad_channels.VERSION, sources.VERSION, network.VERSION, screening.VERSION]
    return make_key(recording_key, parameters.to_dict(), baseline_key, versions)


def cached_bad_channels(
    recording: Recording, parameters: Parameters, cache: StageCache | None = None
) -> tuple[BadChannel, ...]:
    """The channels that are found bad and left out: those that the user has neither marked nor kept."""
    unmarked = recording.without(parameters.bad_channels)
    inputs = ["bad channels", bad_channels.VERSION, parameters.bad_channels]
    faulty = cached_stage(cache, recording, inputs, partial(bad_channels.find, unmarked), [BadChannel])
    return tuple(channel for channel in faulty if channel.name not in parameters.keep_channels)


def cached_sound_baseline(
    baseline: Recording, left_out: tuple[str, ...], kept: tuple[str, ...], cache: StageCache | None
) -> Recording:
    """`sound_baseline`, with its search for the baseline's own bad channels kept in the cache."""
    candidates = baseline.without(left_out)

    def search() -> tuple[list[str], tuple[str, ...]]:
        sound = bad_channels.sound_baseline(baseline, left_out, kept)
        faulty = [name for name in candidates.channels if name not in sound.channels]
        return faulty, sound.warnings[len(baseline.warnings) :]

    inputs = ["baseline's bad channels", bad_channels.VERSION, left_out, kept]
    faulty, warnings = cached_stage(cache, baseline, inputs, search)
    if not faulty:  # a copy would hash its samples again
        return candidates
    return replace(candidates.without(faulty), warnings=(*baseline.warnings, *warnings))


def left_out_channels(parameters: Parameters, found_bad: Iterable[BadChannel]) -> tuple[str, ...]:
    """The channels that no stage analyses: those that the user marked bad, then those that were found bad."""
    return (*parameters.bad_channels, *(channel.name for channel in found_bad))


def cached_sources(
    recording: Recording, parameters: Parameters, cache: StageCache | None = None
) -> tuple[Source, ...]:
    """`find_sources` through the cache. Choosing another component does not repeat the ICA."""
    left_out = left_out_channels(parameters, cached_bad_channels(recording, parameters, cache))
    return sources_without(left_out, recording, parameters, cache)


def sources_without(
    left_out: tuple[str, ...], recording: Recording, parameters: Parameters, cache: StageCache | None
) -> tuple[Source, ...]:
    """`cached_sources`, for a caller that already knows the bad channels."""
    automatic = replace(parameters, bad_channels=left_out, keep_channels=(), components=())
    separated = cached_stage(
        cache,
        recording,
        ["sources", signal_inputs(automatic)],
        lambda: sources.find_sources(recording, automatic),
        [Source, Component],
    )
    return sources.choose(separated, parameters)


def tracks_of(
    recording: Recording,
    found: tuple[Source, ...],
    parameters: Parameters,
    progress: Progress = no_progress,
    baseline: Recording | None = None,
) -> tuple[Track, ...]:
    """The segments and exponents of each of the sources `found`."""
    signals = sources.source_signals(recording, found, parameters)
    flat_or_clipped = unusable(recording, [source.channels for source in found])
    background = background_signals(recording, found, parameters, baseline)
    return network.segment(signals, parameters, progress, flat_or_clipped, background)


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
    return masked(sources.source_signals(quiet, found, parameters), unusable(quiet, groups))


def segment_inputs(parameters: Parameters, baseline: Recording | None) -> list[object]:
    """All that decides the segments and exponents, for cache keys."""
    background = [parameters.quiet_s, baseline and baseline.key] if parameters.calibrates else None
    return [network.VERSION, signal_inputs(parameters), parameters.of_stage("segments"), background]


def signal_inputs(parameters: Parameters) -> list[object]:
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
    inputs: Sequence[object],
    compute: Callable[[], T],
    classes: Iterable[type] = (),
) -> T:
    """`compute()`, kept under the recording's content and the stage's `inputs`."""
    if cache is None:
        return compute()
    return cache.get_or_compute(make_key(recording.key, __version__, inputs), recording.key, compute, classes)
