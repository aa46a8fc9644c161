"""The signals in which transients are sought: each site's trace, matched filters and noise levels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from analysis.detection.blocks import Block, Floats
from analysis.detection.discharges import head
from analysis.detection.discharges.head import HeadModel
from analysis.detection.discharges.loops import FLOOR_UV, add_scaled
from analysis.utils.jit import inner, kernel

# Every recording is resampled to one rate, so that a model cannot recognise a data set by its rate.
RATE_HZ = 128
QUARTER = RATE_HZ // 4  # the samples in a quarter of a second
SIGMAS_S = (0.005, 0.014, 0.036)  # of the Gaussian templates. Together they span waves of 20–200 ms
# The layers: a response to each template, the middle one less what the sites share, and the plain trace.
NARROW, MIDDLE, WIDE, FOCAL, TRACE = range(5)
_WHITENING = 0.65  # the filters divide by the background's power spectrum to this exponent
_NEARBY_S = 4  # on either side
_SD_PER_LEVEL = 1.35  # for Gaussian noise
# Added to a covariance, as a share of its mean power. It keeps a filter from amplifying the empty directions
# that the average reference and ICA cleaning leave.
_DIAGONAL_LOADING = 0.1
_QUIETEST_SHARE = 0.75  # a covariance comes from the quietest samples, so that it holds no spikes
_MOST_BAD = 0.1  # of a second's samples
_MOST_BAD_SECONDS = 0.2  # a channel that fails more often is left out of the block


@dataclass(frozen=True)
class Traces:
    """Each array is layers × sites × time, and holds the block's margins."""

    head: HeadModel
    usable: NDArray[np.bool_]  # seconds
    waves: Floats  # at RATE_HZ
    activity: Floats  # the mean size in each quarter of a second
    sd: Floats  # a robust SD around each second
    usual_sd: Floats  # the same over the whole block, with no axis of time
    covariance: NDArray  # layers × sites × sites, of the background
    precision: Floats  # its inverse, after loading


def of_block(block: Block, channels: Sequence[str], rate_hz: float) -> Traces | None:
    """Filter a block of a recording with these channels and this rate. None if no channel is usable."""
    bad = block.missing + block.flat + block.clipped > _MOST_BAD
    live = ~bad.all(axis=0)
    kept = np.flatnonzero(bad[:, live].sum(axis=1) <= _MOST_BAD_SECONDS * live.sum())
    # The step into a flat or missing stretch looks like a spike. The recording's own ends have none.
    broken = bad[kept].any(axis=0)
    usable = ~broken & ~ndimage.maximum_filter1d(broken & ~block.outside, 3)
    if not kept.size or not usable.any():
        return None
    head_model = head.of(tuple(channels[i] for i in kept.tolist()))
    hz = block.hz[: block.padded_s * RATE_HZ // 2 + 1]
    parts = np.ascontiguousarray(block.spectra, np.complex64).view(np.float32)
    spectra = _mixed(head_model.from_channels, parts, kept, head_model.placed, 2 * len(hz)).view(np.complex64)

    # The low-pass is gentle, so that it does not ring at a step.
    band_pass = hz**2 / (hz**2 + 0.5) * np.exp(-0.7 * np.minimum(hz / min(48.0, 0.42 * rate_hz), 2) ** 4)
    waves = np.zeros((TRACE + 1, len(spectra), block.padded_s * RATE_HZ), np.float32)
    waves[TRACE] = fft.irfft(spectra * band_pass, norm="forward")
    whitened = band_pass * _whitening(waves[TRACE], usable, hz) * hz**4 / (hz**4 + 2.0**4)
    for layer, sigma_s in enumerate(SIGMAS_S):
        gain = whitened * np.exp(-np.minimum(2 * (np.pi * sigma_s * hz) ** 2, 25))
        waves[layer] = fft.irfft(spectra * (gain / gain.max()), norm="forward")
    covariance = _covariance(waves, usable)
    powers, axes = np.linalg.eigh(covariance)
    powers += _DIAGONAL_LOADING * powers.mean(axis=1, keepdims=True) + FLOOR_UV**2
    precision = np.einsum("lij,lj,lkj->lik", axes, 1 / powers, axes).astype(np.float32)
    sphering = np.einsum(
        "ij,j,kj->ik", axes[MIDDLE], (powers[MIDDLE] / powers[MIDDLE, -1]) ** -0.5, axes[MIDDLE]
    )
    waves[FOCAL] = _mixed(
        np.ascontiguousarray(sphering, np.float32), waves[MIDDLE], np.arange(len(spectra)), 0, waves.shape[2]
    )
    return Traces(head_model, usable, waves, *_levels(waves, usable), covariance, precision)


def _covariance(waves: Floats, usable: NDArray[np.bool_]) -> NDArray:
    """Layers × sites × sites: the spatial covariance of the background."""
    moments = np.flatnonzero(np.repeat(usable, RATE_HZ))
    samples = np.take(waves, moments[:: max(len(moments) // 1200, 1)], axis=2)
    ranks = np.argsort(np.einsum("lij,lij->lj", samples, samples))[
        :, None, : round(_QUIETEST_SHARE * samples.shape[2])
    ]
    quietest = np.take_along_axis(samples, ranks, axis=2)
    # einsum, not BLAS, whose own threads would compete with ours and may change the last digits.
    return np.einsum("lij,lkj->lik", quietest, quietest).astype(float) / quietest.shape[2]


def _whitening(trace: Floats, usable: NDArray[np.bool_], hz: Floats) -> Floats:
    """A gain that falls where the head's typical spectrum is high, so that the filters suppress alpha."""
    seconds = np.flatnonzero(usable)
    frames = trace.reshape(len(trace), -1, RATE_HZ)[:, seconds[:: max(len(seconds) // 48, 1)]]
    power = np.abs(fft.rfft(frames * np.hanning(RATE_HZ).astype(np.float32))) ** 2
    typical = np.exp(np.log(power + FLOOR_UV).mean(axis=(0, 1)))
    # Where the recorder filtered everything out, there is nothing to amplify.
    floor = typical[20:36].mean() / 2
    gain = (floor / (ndimage.convolve1d(typical, [0.25, 0.5, 0.25], mode="nearest") + floor)) ** _WHITENING
    return np.interp(hz, np.arange(len(gain)), gain).astype(np.float32)


@kernel
def _mixed(weights: Floats, rows: Floats, kept: NDArray, placed: int, length: int) -> Floats:
    """The weighted sums of the kept rows, with the first `placed` against their average."""
    out, mean = np.zeros((len(weights), length), np.float32), np.zeros(length, np.float32)
    for site in range(len(weights)):
        for channel in range(len(kept)):
            if weights[site, channel] != 0:
                add_scaled(out[site], rows[kept[channel]], weights[site, channel])
        if site < placed:
            add_scaled(mean, out[site], np.float32(1 / placed))
    for site in range(placed):
        add_scaled(out[site], mean, np.float32(-1))
    return out


@kernel
def _levels(waves: Floats, usable: NDArray[np.bool_]) -> tuple[Floats, Floats, Floats]:
    """The `activity`, `sd` and `usual_sd` of Traces."""
    layers, sites, seconds = waves.shape[0], waves.shape[1], len(usable)
    activity = np.zeros((layers, sites, 4 * seconds), np.float32)
    sd, usual = np.zeros((layers, sites, seconds), np.float32), np.zeros((layers, sites), np.float32)
    # Time runs down this copy, so that all rows are summed at once.
    by_quarter = np.zeros((4 * seconds, layers * sites), np.float32)
    for row in range(layers * sites):
        wave = waves[row // sites, row % sites]
        for quarter in range(4 * seconds):
            part, total = wave[quarter * QUARTER : (quarter + 1) * QUARTER], np.float32(FLOOR_UV)
            for i in range(0, QUARTER, 4):
                total += (abs(part[i]) + abs(part[i + 1])) + (abs(part[i + 2]) + abs(part[i + 3]))
            activity[row // sites, row % sites, quarter] = by_quarter[quarter, row] = total / QUARTER
    whole = _robust_sd(by_quarter, usable, 0, seconds)
    for second in range(seconds):
        near = _robust_sd(
            by_quarter, usable, max(second - _NEARBY_S, 0), min(second + _NEARBY_S + 1, seconds)
        )
        for row in range(layers * sites):
            sd[row // sites, row % sites, second] = near[row]
            usual[row // sites, row % sites] = whole[row]
    return activity, sd, usual


@inner
def _robust_sd(by_quarter: Floats, usable: NDArray[np.bool_], first: int, stop: int) -> Floats:
    """An SD for each column, from a winsorised mean amplitude, which discharges hardly raise.

    The mean is taken five times, and each time the quarters are capped at 1.2 times the last mean.
    """
    limit = np.full(by_quarter.shape[1], np.inf, np.float32)
    level = np.zeros(by_quarter.shape[1], np.float32)
    for _ in range(5):
        total, count = np.zeros(len(level), np.float32), 0
        for quarter in range(4 * first, 4 * stop):
            if usable[quarter // 4]:
                count += 1
                values = by_quarter[quarter]
                for row in range(len(total)):
                    total[row] += values[row] if values[row] < limit[row] else limit[row]
        for row in range(len(total)):
            level[row] = max(_SD_PER_LEVEL * total[row] / max(count, 1), FLOOR_UV)
            limit[row] = 1.2 * level[row] / _SD_PER_LEVEL
    return level
