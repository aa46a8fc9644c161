"""One whole analysis: bad channels, sources, segments and exponents, evidence, and then events."""

from collections.abc import Iterable
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from analysis.detection import activation, screening, trends
from analysis.errors import InputError, ParameterError
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.pipeline.cautions import cautions, check
from analysis.pipeline.stages import (
    cached_bad_channels,
    cached_sound_baseline,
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

if TYPE_CHECKING:
    import mne

# Where each stage starts on the progress bar, from their shares of a few hours of EEG.
_SEGMENTS_START, _EVIDENCE_START = 0.02, 0.27


def detect(
    data: "Recording | str | PathLike[str] | mne.io.BaseRaw | ArrayLike",
    parameters: Parameters | None = None,
    *,
    rate_hz: float | None = None,
    baseline: "Recording | str | PathLike[str] | mne.io.BaseRaw | ArrayLike | None" = None,
    cache: StageCache | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Find the seizures and discharges in a recording, and the segments and λ of its sources.

    The first analysis after installing takes about a minute longer, while its numerical code is compiled.

    Parameters
    ----------
    data : Recording, str, path-like, mne.io.Raw or array_like
        The EEG, or the path of its file. An array is channels × samples in µV, and needs `rate_hz`. Use
        `from_array` to name its channels.
    parameters : Parameters, optional
        The settings. The default is the screening preset.
    rate_hz : float, optional
        The sampling rate in Hz of an array, or of a file that states none. It applies to `baseline` too.
    baseline : Recording, str, path-like, mne.io.Raw or array_like, optional
        A recording of the same person without seizures. It supplies the background for screening and for the
        automatic scale. By default the background comes from `data` itself.
    cache : StageCache, optional
        Where to keep each stage, so that a later call repeats only what has changed.
    progress : callable, optional
        Called with the share that is done, from 0 to 1, and the name of the current stage.

    Returns
    -------
    Result
        The events, the segments and the warnings.

    Raises
    ------
    ParameterError
        If the parameters do not fit the recording, as when they name a channel that it lacks.
    InputError
        If `data` or `baseline` cannot be read or used.

    Examples
    --------
    >>> result = ictoscope.detect(ictoscope.simulate_eeg())
    >>> seizure = next(event for event in result.events if event.kind == "seizure")
    >>> seizure.onset_s, seizure.duration_s, seizure.channels[0]
    (91.0, 35.0, 'T7-P7')
    """
    parameters = parameters or Parameters()
    recording = _as_recording(data, rate_hz)
    baseline = None if baseline is None else _as_recording(baseline, rate_hz)
    if problems := check(recording, parameters, has_baseline=baseline is not None):
        raise ParameterError(problems)
    faulty = cached_bad_channels(recording, parameters, cache)
    left_out = left_out_channels(parameters, faulty)
    good = recording.without(left_out)

    progress(0.0, "Separating sources")
    sources = sources_without(left_out, recording, parameters, cache)

    segments_end = _EVIDENCE_START if parameters.screens else 1.0
    segment = partial(
        tracks_of, recording, sources, parameters, part_of(progress, _SEGMENTS_START, segments_end), baseline
    )
    inputs: list[object] = ["segments", segment_inputs(parameters, baseline if cache else None)]
    tracks = cached_stage(cache, recording, inputs, segment, [Track])

    evidence: screening.Evidence = {}
    if parameters.screens:
        baseline = baseline and cached_sound_baseline(baseline, left_out, parameters.keep_channels, cache)
        measure = partial(
            screening.measure, good, parameters.quiet_s, baseline, part_of(progress, segments_end, 1)
        )
        inputs = [
            "evidence",
            screening.VERSION,
            trends.VERSION,
            bad_channels.VERSION,
            parameters.of_stage("channels"),
            parameters.of_stage("evidence"),
        ]
        evidence = cached_stage(cache, recording, [*inputs, cache and baseline and baseline.key], measure)
    screening_warnings = screening.warnings(evidence) if evidence else ()

    result = Result(
        parameters,
        recording.rate_hz,
        recording.duration_s,
        good.channels,
        sources,
        tracks,
        evidence,
        gaps_s=_in_seconds(recording.gaps, recording.rate_hz),
        warnings=(
            *cautions(recording, baseline, parameters, sources, tracks, faulty),
            *recording.warnings,
            *screening_warnings,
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


def _as_recording(
    data: "Recording | str | PathLike[str] | mne.io.BaseRaw | ArrayLike", rate_hz: float | None
) -> Recording:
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
