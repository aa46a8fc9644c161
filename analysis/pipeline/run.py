"""One whole analysis: bad channels, sources, segments and exponents, evidence, and then events."""

from collections.abc import Iterable
from functools import partial
from os import PathLike
from typing import Any

from analysis.detection import activation, screening, trends
from analysis.errors import InputError, ParameterError
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.pipeline.cautions import cautions, check
from analysis.pipeline.stages import (
    cached_bad_channels,
    cached_stage,
    left_out_channels,
    segment_inputs,
    sources_without,
    tracks_of,
)
from analysis.preprocessing import bad_channels
from analysis.recording import Recording
from analysis.result import Result
from analysis.utils.cache import StageCache
from analysis.utils.parallel import Progress, no_progress, part_of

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
    left_out = left_out_channels(parameters, faulty)
    good = recording.without(left_out)

    progress(0.0, "Separating sources")
    found = sources_without(left_out, recording, parameters, cache)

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
