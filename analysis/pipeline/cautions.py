"""How parameters suit a recording: what forbids a run, and what the user should know after one."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from analysis.errors import ParameterError
from analysis.events import BadChannel
from analysis.network.calibration import POINT_RATE_HZ
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.recording import Recording
from analysis.sources import Source, plan_groups
from analysis.utils.wording import listed

_BONN_RATE_HZ = 173.61
_listed = partial(listed, most=8)


def check(recording: Recording, parameters: Parameters, has_baseline: bool = False) -> dict[str, str]:
    """For each parameter that makes a run impossible, the message that says why. No sample is read."""
    problems = {}
    unknown = [name for name in parameters.bad_channels if name not in recording.channels]
    if unknown:
        problems["bad_channels"] = (
            f"{_listed(unknown)} cannot be marked bad: the channels are {_listed(recording.channels)}. "
            "Name channels of this recording."
        )
    elif len(parameters.bad_channels) == len(recording.channels):
        problems["bad_channels"] = "Every channel is marked bad. Keep at least one."
    else:
        try:
            plan_groups(recording.channels, parameters)
        except ParameterError as error:
            problems |= error.problems
    if unknown := [name for name in parameters.keep_channels if name not in recording.channels]:
        problems["keep_channels"] = (
            f"{_listed(unknown)} cannot be kept: the channels are {_listed(recording.channels)}. "
            "Name channels of this recording."
        )
    if parameters.uses_background and parameters.quiet_s:
        if has_baseline:
            problems["quiet_s"] = "Both a quiet stretch and a baseline recording are given. Choose one."
        elif parameters.quiet_s[0] >= recording.duration_s:
            problems["quiet_s"] = (
                f"The quiet stretch starts after the recording ends, at {recording.duration_s:g} s. "
                "Choose one inside it."
            )
    return problems


def cautions(
    recording: Recording,
    baseline: Recording | None,
    parameters: Parameters,
    sources: Sequence[Source],
    tracks: Sequence[Track],
    faulty: Sequence[BadChannel] = (),
) -> Iterator[str]:
    """The warnings that a finished run carries, beside those of the reader and of screening."""
    if recording.synthetic:
        yield "This recording is synthetic: a simulation, not a person's EEG."
    for channel in faulty:
        yield (
            f"{channel.name} was left out as a bad channel: {channel.reason}. If it looks sound, name it as "
            "not bad and run the analysis again."
        )
    if baseline and parameters.uses_background:
        yield from (f"Baseline: {warning}" for warning in baseline.warnings)
    if not parameters.uses_background and (baseline or parameters.quiet_s):
        yield "Only screening and an automatic scale use a background, so the one given was ignored."
    if parameters.preset_name == "published":
        yield _calibration_caution(parameters, baseline is not None)
        yield from point_rate_cautions(recording.rate_hz, tracks[0].tau, parameters)
    if parameters.preset_name == "dynamics":
        yield (
            "Under the dynamics preset an event only marks regular dynamics, which healthy EEG has too. "
            "Files list it as a seizure or a discharge by its length alone."
        )
    if left_out := list(dict.fromkeys(name for source in sources for name in source.left_out)):
        yield (
            f"No segments or λ were computed for {_listed(left_out)}, whose signal is flat or missing most "
            "of the time."
        )
    grouped = {name for source in sources for name in (*source.channels, *source.left_out)}
    grouped |= {channel.name for channel in faulty}
    if outside := [name for name in recording.channels if name not in {*grouped, *parameters.bad_channels}]:
        screened = " They were still screened for seizures and discharges." * parameters.screens
        yield (
            f"No segments or λ were computed for {_listed(outside)}, since no region of the head includes "
            f"them.{screened} To include them, change the groups or analyse each channel by itself."
        )
    if empty := [s.name for s, t in zip(sources, tracks, strict=True) if not np.isfinite(t.lyapunov).any()]:
        span = parameters.window * max(track.tau for track in tracks)
        if recording.n_samples < span:
            cause = f"a window spans {span} samples and there are {recording.n_samples}. Lower N or τ."
        else:
            cause = "the signal is flat, clipped or broken by gaps."
        yield f"λ is undefined throughout {_listed(empty)}: {cause}"


def _calibration_caution(parameters: Parameters, has_baseline: bool) -> str:
    if not parameters.calibrates:
        return (
            f"The published threshold was calibrated on healthy Bonn records ({_BONN_RATE_HZ} Hz), and its λ "
            "mostly measures amplitude: any large wave sets it off. To find events, use the screening "
            "preset, or set the scale to auto."
        )
    text = (
        "This λ mostly measures amplitude: it flags what grows to about twice the background, artefacts too."
    )
    if has_baseline or parameters.quiet_s:
        return text
    return (
        f"{text} The background is the recording itself, so a seizure that fills half of it is missed: then "
        "give a baseline or a quiet stretch."
    )


def point_rate_cautions(rate_hz: float, tau: int, parameters: Parameters) -> Iterator[str]:
    """A warning if τ takes the published preset far from the rate that its threshold was set at."""
    wanted_hz = POINT_RATE_HZ if parameters.calibrates else _BONN_RATE_HZ
    if parameters.preset_name == "published" and not wanted_hz / 2 < rate_hz / tau < wanted_hz * 2:
        yield (
            f"The network sees {rate_hz / tau:.0f} points a second, far from the calibration's rate. "
            f"τ = {max(round(rate_hz / wanted_hz), 1)} comes closest."
        )
