"""The delay τ by mutual information and the dimension D by false nearest neighbours.

Both are estimated on a few stretches of the recording, so their cost does not grow with its length.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from analysis.network import calibration
from analysis.network.settings import Doubles, Embedding
from analysis.parameters import SPECS, Parameters
from analysis.recording import Recording

# The lower ends of Bezobrazova and Golovko's Table 3.
SHORTEST_EVENTS_S = {
    "Spike": 0.02,
    "Sharp wave": 0.07,
    "Spike and slow wave": 0.16,
    "Sharp and slow wave": 0.5,
}

_STRETCHES, _STRETCH_S, _STRETCH_SAMPLES = 8, 4.0, 1024
_MOST_PAIRS, _MOST_BINS = 8192, 16
_LEAST_FALL_BITS = 0.01  # about the histogram's own noise: a slower fall is the curve's floor
_SMOOTH_CORRELATION = 0.3  # between successive samples: Hénon has −0.3, Lorenz 0.4 even at a step of 0.15
_LEAST_WINDOWS = 4  # auto τ leaves room for this many windows
_LONGEST_EEG_WINDOW_S = 2.0  # slow EEG has its first minimum so late that a window would last 10 s
_MOST_INPUTS, _QUERIES, _NEIGHBOURS = 10, 400, 2000
_FALSE_RATIO, _FALSE_SIZE = 10.0, 2.0  # Kennel's two criteria
_FEW_FALSE = 0.1  # a share of false neighbours that is not worth another input


@dataclass(frozen=True, eq=False)
class Suggestion:
    """Auto τ and D with the curves behind them. D is estimated at the τ in use, be it set by hand or auto."""

    delays: NDArray[np.int64]
    information_bits: Doubles
    tau: int
    dimensions: NDArray[np.int64]  # D, for D − 1 coordinates
    false_share: Doubles
    dimension: int
    note: str  # why τ is not at the curve's first minimum; empty if it is


def window_for(shortest_s: float, tau: int, rate_hz: float) -> int:
    """The longest window N ≤ T_min / (τ·Δt) that resolves such events. It may be too short to train on."""
    return math.floor(shortest_s * rate_hz / tau + 1e-9)


def suggest(source: Recording, channel_index: int, parameters: Parameters) -> Suggestion:
    """What auto would choose for one channel, and why."""
    series = _excerpts(source, [channel_index])[0]
    tau = _first_minimum(series, _longest_delay(source, parameters))
    minimum = _first_minimum(series, int(SPECS["tau"].high))
    information = np.array(list(islice(_mutual_information(series), max(2 * minimum, 20))))
    shares = _false_neighbour_shares(series, parameters.tau or tau, parameters.window)
    delays, dimensions = np.arange(len(information)) + 1, np.arange(len(shares)) + 2
    note = ""
    if not len(information):
        note = "The signal is flat or missing, so τ is 1."
    elif not _is_smooth(series):
        note = "Successive samples are already unlike, as those of a map are, so τ is 1."
    elif tau < minimum and parameters.calibrates:
        note = (
            f"The first minimum is at τ = {minimum}, but an automatic scale keeps about "
            f"{calibration.POINT_RATE_HZ:g} points a second."
        )
    elif tau < minimum:
        span_s = minimum * parameters.window / source.rate_hz
        note = f"The first minimum is at τ = {minimum}, where a window would last {span_s:.3g} s: too long."
    return Suggestion(delays, information, tau, dimensions, shares, _dimension(series, shares), note)


def resolve(source: Recording, channel_index: int, parameters: Parameters) -> tuple[int, int]:
    """The τ and D that `segment` uses for this channel."""
    (embedding,) = _uncalibrated(source, [channel_index], parameters)
    return embedding.tau, embedding.dimension


def embeddings(
    source: Recording,
    picks: Sequence[int],
    parameters: Parameters,
    unusable: Recording | None = None,
    background: Recording | None = None,
) -> list[Embedding]:
    """τ, D and the scale of each picked channel. `segment` describes the last two arguments."""
    resolved = _uncalibrated(source, picks, parameters)
    if not parameters.calibrates:
        return resolved
    windows_s = [parameters.window * embedding.tau / source.rate_hz for embedding in resolved]
    scales_uv = calibration.scales_uv(calibration.masked(source, unusable), picks, windows_s, background)
    return [one._replace(scale_uv=scale_uv) for one, scale_uv in zip(resolved, scales_uv, strict=True)]


def _uncalibrated(source: Recording, picks: Sequence[int], parameters: Parameters) -> list[Embedding]:
    fixed, scale_uv = parameters.scaling == "fixed", parameters.scale_uv or 1.0
    if fixed and parameters.tau and parameters.dimension:
        return [Embedding(parameters.tau, parameters.dimension, scale_uv)] * len(picks)
    resolved = []
    for series in _excerpts(source, picks):
        tau = parameters.tau or _first_minimum(series, _longest_delay(source, parameters))
        dimension = parameters.dimension or _dimension(
            series, _false_neighbour_shares(series, tau, parameters.window)
        )
        resolved.append(Embedding(tau, dimension, scale_uv if fixed else _deviation(series) or 1.0))
    return resolved


def _present_samples(source: Recording) -> int:
    return source.n_samples - sum(stop - start for start, stop in source.gaps)


def _excerpts(source: Recording, picks: Sequence[int]) -> Doubles:
    """Stretches spread evenly over the time outside gaps, joined by NaN so that no delay spans two."""
    length = max(round(_STRETCH_S * source.rate_hz), _STRETCH_SAMPLES)
    length, present = min(length, 16 * _STRETCH_SAMPLES), _present_samples(source)
    if source.n_samples <= _STRETCHES * length:
        series = source.read(0, source.n_samples, picks)
    else:
        pieces, spacer = [], np.full((len(picks), int(SPECS["tau"].high)), np.nan)
        for start in range(0, max(present, 1), max(-(-present // _STRETCHES), length)):
            for gap_start, gap_stop in sorted(source.gaps):
                start += gap_stop - gap_start if start >= gap_start else 0
            pieces += [source.read(start, start + length, picks), spacer]
        series = np.hstack(pieces)
    return np.where(np.isfinite(series), series, np.nan)


def _deviation(series: Doubles) -> float:
    present = series[np.isfinite(series)]
    return float(present.std()) if len(present) and np.ptp(present) else 0.0


def _standardised(series: Doubles) -> Doubles:
    """Z-scores, rounded so that a change of unit or offset cannot tip a tie. All NaN if nothing varies."""
    deviation = _deviation(series)
    return np.round((series - np.nanmean(series)) / deviation, 6) if deviation else series * np.nan


def _is_smooth(series: Doubles) -> bool:
    """Whether successive samples are alike, as a sampled flow's are and a map's are not."""
    steps = np.diff(_standardised(series))
    steps = steps[np.isfinite(steps)]
    return bool(len(steps) and 1 - np.mean(steps**2) / 2 > _SMOOTH_CORRELATION)


def _longest_delay(source: Recording, parameters: Parameters) -> int:
    room = _present_samples(source) // (_LEAST_WINDOWS * parameters.window)
    if parameters.scaling == "fixed":  # a µV scale means EEG, whose time is in seconds
        room = min(room, int(_LONGEST_EEG_WINDOW_S * source.rate_hz / parameters.window))
    if parameters.calibrates:
        room = min(room, round(source.rate_hz / calibration.POINT_RATE_HZ))
    return max(min(room, int(SPECS["tau"].high)), 1)


def _mutual_information(series: Doubles) -> Iterator[float]:
    """Mutual information in bits at delays 1, 2, …, from a histogram with equally filled bins."""
    series = _standardised(series)
    present = np.isfinite(series)
    if not present.any():
        return
    bins = int(np.clip(math.sqrt(present.sum() / 5), 2, _MOST_BINS))
    edges = np.quantile(series[present], np.arange(1, bins) / bins)
    codes = np.where(present, np.searchsorted(edges, series), bins)  # the extra bin is dropped below
    stride = max(int(present.sum()) // _MOST_PAIRS, 1)
    for delay in range(1, len(series) // 2):
        pairs = codes[:-delay:stride] * (bins + 1) + codes[delay::stride]
        joint = np.bincount(pairs, minlength=(bins + 1) ** 2).reshape(bins + 1, -1)[:bins, :bins]
        if not joint.any():
            return
        joint = joint / joint.sum()
        independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        yield float(joint[joint > 0] @ np.log2(joint[joint > 0] / independent[joint > 0]))


def _first_minimum(series: Doubles, longest: int) -> int:
    """The first minimum of mutual information.

    A map has none: its information only decays. So τ is 1 where successive samples are already unlike.
    """
    if longest == 1 or not _is_smooth(series):
        return 1
    best, least = 1, math.inf
    for delay, bits in enumerate(islice(_mutual_information(series), longest), 1):
        if bits < least - _LEAST_FALL_BITS:
            best, least = delay, bits
        elif delay > 1.25 * best:  # looking a little further steps over the histogram's ripple
            break
    return best


def _false_neighbour_shares(series: Doubles, tau: int, window: int) -> Doubles:
    """For 1, 2, … coordinates, the share of nearest neighbours that the next value drives apart."""
    series = _standardised(series)
    most = min(_MOST_INPUTS, window // 2 - 2, (len(series) - 1) // (4 * tau))
    if most < 1:
        return np.empty(0)
    vectors = np.lib.stride_tricks.sliding_window_view(series, most * tau + 1)[:, ::tau]
    times = np.flatnonzero(np.isfinite(vectors).all(axis=1))
    if len(times) <= 2 * tau + 2:
        return np.empty(0)
    times = times[:: -(-len(times) // _NEIGHBOURS)]
    query_times = times[:: -(-len(times) // _QUERIES)]
    neighbours, queries = vectors[times].astype(np.float32), vectors[query_times].astype(np.float32)
    squares = np.where(np.abs(query_times[:, None] - times) <= tau, np.float32(np.inf), np.float32(0))
    shares = []
    for inputs in range(1, most + 1):
        squares += (queries[:, most - inputs, None] - neighbours[:, most - inputs]) ** 2
        nearest = squares.argmin(axis=1)
        near = np.sqrt(squares[np.arange(len(queries)), nearest])
        apart = np.abs(queries[:, most] - neighbours[nearest, most])
        shares.append(np.mean((apart > _FALSE_RATIO * near + 1e-5) | (np.hypot(near, apart) > _FALSE_SIZE)))
    return np.array(shares)


def _dimension(series: Doubles, shares: Doubles) -> int:
    """One more than the fewest coordinates that leave about as few false neighbours as any number does.

    A flow cannot be chaotic in fewer than three, however few false neighbours a short series shows in two.
    """
    if not len(shares):
        return 3
    inputs = int(np.argmax(shares <= shares.min() + _FEW_FALSE)) + 1
    return 1 + min(max(inputs, 3 if _is_smooth(series) else 1), len(shares))
