"""Brief waves that stand out at some focus, found by matched filters, and the measures of their shape."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from analysis.screening.background import quantile
from analysis.screening.blocks import MARGIN_S, SD_PER_MEDIAN, Block, Floats
from analysis.screening.discharges.foci import Foci

RATE_HZ = 256
# (σ of a Gaussian template in seconds, the rate that it needs). Together they span waves of 20–200 ms.
_TEMPLATES = ((0.005, 256), (0.014, 128), (0.036, 64))
_CANDIDATE_Z = 5.0
_SCALE_S = 9  # a wave is compared with this much of its surroundings
# And with its flanks, so that a burst cannot pass as a spike. The later one leaves room for a slow wave.
_FLANK_S, _FLANK_GAPS_S = 0.6, (0.2, 0.4)
_FLANK_ALLOWANCE = 1.4  # so short a stretch exceeds the scale by this much by chance
_APART = round(0.2 * RATE_HZ)  # closer peaks, at any focus, are one transient
_SHADOW = round(0.6 * RATE_HZ)  # within this, a far weaker peak is a larger one's ringing or slow wave
_HALF = 128  # samples on either side of a peak in which its shape is measured
_FLOOR_UV = 1e-3

TRANSIENT = np.dtype(
    [
        ("row", "i4"),
        ("peak", "i4"),  # sample of the padded block, at RATE_HZ
        ("template", "i4"),
        ("sign", "f4"),
        ("z", "f4"),  # the filter's response, in SDs of its surroundings
        ("contrast", "f4"),  # the same, against the busier flank
        ("prominence", "f4"),  # the smaller of its rise and its fall, in SDs of the trace
        ("balance", "f4"),  # the smaller over the larger: near 0 for a step
        ("height_uv", "f4"),
        ("visibility", "f4"),  # its height in the plain channels, in their SDs
        ("rise_s", "f4"),  # from half height to the peak
        ("fall_s", "f4"),
        ("skew", "f4"),  # the steeper side's slope over the other's
        ("jump", "f4"),  # the largest change in 12 ms, as a share of the height
        ("before", "f4"),  # the largest wave of the 0.4 s before, as a share of the height
        ("after", "f4"),  # the slow wave that follows, likewise
        ("muscle", "f4"),  # fast activity on its flanks, over the focus's usual
        ("unrest", "f4"),  # activity on its flanks over the whole head, likewise
        ("beat", "f4"),  # the response over the largest that nearly every second around has
    ]
)


def trace(block: Block, spectra: NDArray, rate_hz: float) -> Floats:
    """The signal in which shapes are measured. Its gentle low-pass does not ring at a step."""
    hz, top_hz = block.hz, min(90.0, 0.42 * rate_hz)
    gain = hz**2 / (hz**2 + 0.25) * np.exp(-0.7 * np.minimum(hz / top_hz, 2) ** 4)
    return block.waves(spectra, gain, RATE_HZ)


def find(block: Block, foci: Foci, rate_hz: float) -> NDArray:
    """TRANSIENT rows for the block, in order of time."""
    traces, hz = trace(block, foci.spectra, rate_hz), block.hz
    whitened = foci.spectra * _whitening(block, traces, foci.usable)
    trace_sd = scale_of(traces, foci.usable)
    responses, parts = [], []
    for number, (sigma_s, filter_hz) in enumerate(_TEMPLATES):
        exponent = 2 * (np.pi * sigma_s * hz) ** 2 + (hz / min(80.0, 0.42 * rate_hz)) ** 8
        template = np.exp(-np.minimum(exponent, 25)) * hz**4 / (hz**4 + 1.5**4)
        responses.append(block.waves(whitened, template, filter_hz))
        parts.append(_peaks(responses[-1], foci.usable, block.seconds))
        parts[-1]["template"] = number
        _add_prominence(parts[-1], traces, trace_sd, sigma_s)
    found = _strongest(np.concatenate(parts))
    found = found[
        (found["peak"] >= block.inner.start * RATE_HZ) & (found["peak"] < block.inner.stop * RATE_HZ)
    ]
    _add_shape(found, traces)
    _add_context(found, responses, foci.usable)
    return found


def _whitening(block: Block, traces: Floats, usable: NDArray[np.bool_]) -> Floats:
    """One over each row's typical spectrum. It turns the filters away from that row's alpha, or muscle."""
    seconds = np.flatnonzero(usable)
    frames = traces.reshape(len(traces), -1, RATE_HZ)[:, seconds[:: max(len(seconds) // 100, 1)]]
    amplitude = np.abs(fft.rfft(frames * np.hanning(RATE_HZ).astype(np.float32)))
    typical = np.sort(np.ascontiguousarray(amplitude.transpose(0, 2, 1)))[..., frames.shape[1] // 2] ** 2
    # Where the recorder filtered everything out, there is nothing to amplify.
    floor = np.maximum(typical[:, 20:36].mean(axis=1, keepdims=True) / 4, _FLOOR_UV)
    inverse = floor / (ndimage.convolve1d(typical, [0.25, 0.5, 0.25], mode="nearest") + floor)
    between = np.arange(block.padded_s, dtype=np.float32) / block.padded_s
    gain = inverse[:, :-1, None] + np.diff(inverse)[:, :, None] * between
    return np.concatenate([gain.reshape(len(gain), -1), inverse[:, -1:]], axis=1)


def _nearby(per_second: NDArray, usable: NDArray[np.bool_], share: float) -> NDArray:
    """A quantile of the usable seconds around each."""
    padded = np.pad(
        np.where(usable, per_second, np.nan), ((0, 0), (_SCALE_S // 2,) * 2), constant_values=np.nan
    )
    return np.fmax(quantile(sliding_window_view(padded, _SCALE_S, axis=1), share), _FLOOR_UV)


def _rms(values: Floats, seconds: int) -> Floats:
    by_second = values.reshape(len(values), seconds, -1)
    return np.sqrt(np.einsum("ijk,ijk->ij", by_second, by_second) / by_second.shape[-1])


def scale_of(values: Floats, usable: NDArray[np.bool_]) -> Floats:
    """A robust SD around each second."""
    return _nearby(_rms(values, len(usable)), usable, 0.5)


def _around(values: Floats, rows: NDArray, centres: NDArray, half: int) -> Floats:
    return sliding_window_view(values, 2 * half + 1, axis=1)[rows, centres - half]


def _peaks(response: Floats, usable: NDArray[np.bool_], seconds: int) -> NDArray:
    rate_hz, scale, size = response.shape[1] // len(usable), scale_of(response, usable), np.abs(response)
    by_second = size.reshape(len(size), -1, rate_hz)
    limit = np.where(usable, _CANDIDATE_Z * scale, np.float32(np.inf))
    limit[:, : MARGIN_S - 1] = limit[:, MARGIN_S + seconds + 1 :] = np.inf
    rows, at = np.divmod(np.flatnonzero(by_second > limit[..., None]), size.shape[1])
    crest = (size[rows, at] >= size[rows, at - 1]) & (size[rows, at] > size[rows, at + 1])
    rows, at = rows[crest], at[crest]

    half, before, after = (round(s * rate_hz) for s in (_FLANK_S / 2, *_FLANK_GAPS_S))
    peak, sd = size[rows, at], scale[rows, at // rate_hz]
    flanks = np.sort(
        [_around(size, rows, centre, half) for centre in (at - before - half, at + after + half)]
    )[..., half]
    found = np.zeros(len(rows), TRANSIENT)
    found["row"], found["peak"], found["z"] = rows, at * (RATE_HZ // rate_hz), peak / sd
    found["sign"] = np.sign(response[rows, at])
    found["contrast"] = peak / np.maximum(sd, flanks.max(axis=0) * SD_PER_MEDIAN / _FLANK_ALLOWANCE)
    found["beat"] = peak / _nearby(by_second.max(axis=2), usable, 0.25)[rows, at // rate_hz]
    return found


def _add_prominence(found: NDArray, traces: Floats, trace_sd: Floats, sigma_s: float) -> None:
    """Also moves each peak from the response's to the trace's."""
    rows, sign, unit = found["row"], found["sign"][:, None], max(round(sigma_s * RATE_HZ), 1)
    reach = unit // 2 + 1
    found["peak"] += (sign * _around(traces, rows, found["peak"], reach)).argmax(axis=1) - reach
    half = 4 * unit + 3
    shape = sign * _around(traces, rows, found["peak"], half)
    top = shape[:, half - unit // 4 : half + unit // 4 + 1].mean(axis=1)
    sides = top - np.array(
        [shape[:, : half - 2 * unit].mean(axis=1), shape[:, 2 * unit - half :].mean(axis=1)]
    )
    smaller, larger = np.maximum(np.sort(sides, axis=0), _FLOOR_UV)
    found["balance"] = smaller / larger
    found["prominence"] = smaller / trace_sd[rows, found["peak"] // RATE_HZ]


def _strongest(found: NDArray) -> NDArray:
    """One row for each transient. A step counts by both its sides, so that it wins over its own echoes."""
    strength = found["z"] * found["prominence"] / np.sqrt(found["balance"])
    best = np.zeros(found["peak"].max(initial=0) + 1, np.float32)
    np.maximum.at(best, found["peak"], strength)
    near, wide = (ndimage.maximum_filter1d(best, 2 * reach + 1)[found["peak"]] for reach in (_APART, _SHADOW))
    winners = found[(strength >= near) & (3 * strength >= wide)]
    return winners[np.unique(winners["peak"], return_index=True)[1]]


def _clearance(found: NDArray) -> NDArray:
    """Samples from each peak to where its own wave has ended."""
    return np.array([min(round(2.5 * sigma_s * RATE_HZ) + 10, 30) for sigma_s, _ in _TEMPLATES])[
        found["template"]
    ]


def _add_shape(found: NDArray, traces: Floats) -> None:
    shape = found["sign"][:, None] * _around(traces, found["row"], found["peak"], _HALF)
    shape -= np.sort(shape[:, _HALF - 80 : _HALF + 81])[:, 80, None]
    found["height_uv"] = np.maximum(shape[:, _HALF], _FLOOR_UV)
    shape /= found["height_uv"][:, None]
    found["rise_s"], found["fall_s"] = _to_half(shape[:, _HALF::-1]), _to_half(shape[:, _HALF:])
    change = shape[:, 3:] - shape[:, :-3]
    up, down = change[:, _HALF - 12 : _HALF].max(axis=1), -change[:, _HALF - 2 : _HALF + 10].min(axis=1)
    found["jump"] = np.maximum(up, down)
    found["skew"] = np.maximum(found["jump"] / np.maximum(np.minimum(up, down), 0.01), 1)
    offsets = np.arange(-_HALF, _HALF + 1)
    found["before"] = (np.abs(shape) * ((offsets >= -100) & (offsets < -_clearance(found)[:, None]))).max(
        axis=1
    )
    late = ndimage.uniform_filter1d(shape, 25)
    found["after"] = (np.abs(late) * ((offsets <= 90) & (offsets > _clearance(found)[:, None] + 10))).max(
        axis=1
    )


def _to_half(slopes: Floats) -> Floats:
    """Seconds until each row, which starts at 1, falls through one half."""
    below = slopes < 0.5
    first = np.where(below.any(axis=1), np.maximum(below.argmax(axis=1), 1), slopes.shape[1] - 1)
    rows = np.arange(len(slopes))
    before, after = slopes[rows, first - 1], slopes[rows, first]
    return (first - 1 + np.clip((before - 0.5) / np.maximum(before - after, 1e-6), 0, 1)) / RATE_HZ


def _add_context(found: NDArray, responses: list[Floats], usable: NDArray[np.bool_]) -> None:
    narrow, middle = responses[:2]
    usual = [
        np.maximum(np.median(_rms(r, len(usable))[:, usable], axis=1), _FLOOR_UV) for r in (narrow, middle)
    ]
    offsets = np.abs(np.arange(-_HALF, _HALF + 1))
    flanks = offsets > _clearance(found)[:, None] + 5

    def flank_rms(power: Floats, within: NDArray[np.bool_]) -> Floats:
        return np.sqrt((power * within).sum(axis=1) / within.sum(axis=1))

    own = _around(narrow, found["row"], found["peak"], _HALF) / usual[0][found["row"], None]
    found["muscle"] = flank_rms(own**2, flanks & (offsets <= 100))
    head = np.einsum("ij,ij,i->j", middle, middle, 1 / usual[1] ** 2 / len(middle))[None]
    found["unrest"] = flank_rms(
        _around(head, found["row"] * 0, found["peak"] // 2, _HALF // 2), flanks[:, ::2]
    )
