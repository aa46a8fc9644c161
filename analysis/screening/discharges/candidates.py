"""What a transient is: a discharge, with its points, or a blink, a pop, a heartbeat or a slow wave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, signal

from analysis.electrodes import position
from analysis.recording import Recording
from analysis.screening.blocks import MARGIN_S, SD_PER_MEDIAN, Block, Floats, band_gain
from analysis.screening.derivations import contacts_of, eye_sides, frontal
from analysis.screening.discharges import foci, transients
from analysis.screening.discharges.transients import RATE_HZ
from analysis.screening.evidence import Brief

# Points per octave of each term of `terms`: a logistic regression's, rounded. It was fitted to simulated
# spikes against the transients of eegmat; `ictoscope evaluate scalp` repeats it without each subject.
WEIGHTS = {
    "contrast": 2.25,
    "prominence": 1.75,
    "visibility": 1.25,
    "isolation": 1.25,
    "muscle": 1.5,
    "unrest": 1.0,
    "balance": 2.25,
    "slow wave": 0.5,
}
OFFSET = 2.0  # which leaves eegmat one discharge in three minutes

_WIDTHS_S = (0.0065, 0.15)  # at half height, of waves that last 20–200 ms. Narrower is a one-sample glitch
_WIDEST_UNPLACED_S = 0.065  # where no electrode's place is known, a wider wave cannot be told from a blink
_HEARTBEAT_S, _HEARTBEAT_RATIO = 0.045, 2.0  # a narrow wave that nearly every second has is the ECG
_SMALLEST_UV = 5.0
_LARGEST_UV = 2500.0  # even under the skull
_POP_UV, _POP_CONTRAST = 20.0, 4.0
_EDGE_S = 0.15  # at the recording's ends, filters ring
_BLINK_UV, _BLINK_SD = 35.0, 4.0
_BLINK_WIDTHS_S = (0.055, 0.6)  # at half height
_SURE_BLINK_S = 0.09  # a narrower wave is a blink only if the forehead goes positive, as the cornea makes it
_BLINK_HZ = 64


@dataclass(frozen=True)
class Briefs:
    """One block's brief waves. `shapes` holds a TRANSIENT row for each candidate discharge."""

    candidates: list[Brief]
    shapes: NDArray
    pops: list[Brief]
    blinks: list[Brief]

    @classmethod
    def joined(cls, parts: Sequence["Briefs"]) -> "Briefs":
        return cls(
            [brief for part in parts for brief in part.candidates],
            np.concatenate([np.zeros(0, transients.TRANSIENT), *(part.shapes for part in parts)]),
            [brief for part in parts for brief in part.pops],
            [brief for part in parts for brief in part.blinks],
        )


def terms(shapes: NDArray) -> NDArray:
    """Candidates × WEIGHTS, in octaves. All but the first and last are shortfalls from a clear spike."""

    def short(values: NDArray, needed: float) -> NDArray:
        return np.minimum(np.log2(np.maximum(values, 1e-3) / needed), 0)

    def over(values: NDArray, allowed: float) -> NDArray:
        return np.minimum(np.log2(allowed / np.maximum(values, 1e-3)), 0)

    stir = np.sqrt(np.clip(shapes["contrast"] / 20, 1, 4))  # a very large discharge disturbs its own flanks
    columns = {
        "contrast": np.log2(np.minimum(shapes["contrast"], 40) / 10),
        "prominence": short(shapes["prominence"], 6.5),
        "visibility": short(shapes["visibility"], 5.5),
        "isolation": over(shapes["before"], 0.2),
        "muscle": over(shapes["muscle"] / stir, 1.1),
        "unrest": over(shapes["unrest"] / stir, 1.2),
        "balance": short(shapes["balance"], 0.75),
        "slow wave": np.log2(np.clip(shapes["after"], 0.15, 0.45) / 0.15),
    }
    return np.column_stack([columns[name] for name in WEIGHTS])


def points(shapes: NDArray) -> NDArray:
    return OFFSET + (terms(shapes) * list(WEIGHTS.values())).sum(axis=1)


def of_block(block: Block, recording: Recording) -> Briefs:
    rate_hz, heard = recording.rate_hz, foci.of_block(block, recording.channels)
    if heard is None:
        return Briefs.joined([])
    origin_s = block.start_s - MARGIN_S
    found = transients.find(block, heard, rate_hz)
    from_middle_s = np.abs(origin_s + found["peak"] / RATE_HZ - recording.duration_s / 2)
    found = found[from_middle_s < recording.duration_s / 2 - _EDGE_S]
    traces = transients.trace(block, heard.channels, rate_hz)
    blinks = _blinks(block, heard)
    peaks_s, widths_s = origin_s + found["peak"] / RATE_HZ, found["rise_s"] + found["fall_s"]
    in_blink = np.zeros(len(found), bool)
    for blink in blinks:
        in_blink |= (peaks_s >= blink.onset_s) & (peaks_s <= blink.onset_s + blink.duration_s)

    around = sliding_window_view(traces, 161, axis=1)[:, found["peak"] - 80]
    sizes_uv = _fields(around[..., 79:82].mean(axis=2).T - np.sort(around)[..., 80].T, heard.names)
    steps_uv = np.abs(around[..., 71:93] - around[..., 68:90]).max(axis=2).T
    is_pop = _abrupt(found) & _lone(steps_uv, heard.names) & (steps_uv.max(axis=1) >= _POP_UV)
    is_candidate = (
        ~is_pop
        & ~in_blink
        & (widths_s >= _WIDTHS_S[0])
        & (widths_s <= (_WIDTHS_S[1] if any(map(position, heard.names)) else _WIDEST_UNPLACED_S))
        & ((widths_s > _HEARTBEAT_S) | (found["beat"] > _HEARTBEAT_RATIO))
        & (sizes_uv.max(axis=1) > _SMALLEST_UV)
        & (sizes_uv.max(axis=1) < _LARGEST_UV)
    )

    def brief(i: int, sizes: Floats, duration_s: float) -> Brief:
        order = np.argsort(-sizes, kind="stable")
        names = tuple(heard.names[row] for row in order if sizes[row] >= sizes.max() / 2)
        return Brief(max(float(peaks_s[i] - min(1.5 * found["rise_s"][i], 0.07)), 0.0), duration_s, names)

    found["height_uv"] = sizes_uv.max(axis=1)  # as the reviewer will see it, not as the focus heard it
    sd_uv = transients.scale_of(traces, heard.usable)[:, found["peak"] // RATE_HZ].T
    found["visibility"] = (sizes_uv / sd_uv).max(axis=1)
    lengths_s = np.clip(2 * widths_s, 0.02, 0.2).tolist()
    return Briefs(
        [brief(i, sizes_uv[i], lengths_s[i]) for i in np.flatnonzero(is_candidate).tolist()],
        found[is_candidate],
        [brief(i, steps_uv[i], 0.3) for i in np.flatnonzero(is_pop).tolist()],
        [b for b in blinks if 0 <= b.onset_s + b.duration_s / 2 - block.start_s < block.seconds],
    )


def _fields(heights_uv: Floats, names: tuple[str, ...]) -> Floats:
    """Transients × channels, unsigned. Against an average, the far side only mirrors the focus, and is 0."""
    sizes_uv = np.abs(heights_uv)
    if _bipolar(names):
        return sizes_uv
    leading = np.take_along_axis(heights_uv, sizes_uv.argmax(axis=1)[:, None], axis=1)
    return sizes_uv * (heights_uv * leading > 0)


def _bipolar(names: tuple[str, ...]) -> bool:
    return any(len(contacts_of(name)) == 2 for name in names)


def _abrupt(found: NDArray) -> NDArray[np.bool_]:
    """A jump within 12 ms that decays slowly, stays, or is held and then dropped. No neurons do that."""
    square = found["jump"] * np.minimum(found["rise_s"], found["fall_s"]) > 0.02
    return (
        (found["jump"] > 0.5)
        & (found["contrast"] > _POP_CONTRAST)
        & ((found["skew"] > 2.6) | (found["balance"] < 0.35) | square)
    )


def _lone(sizes_uv: Floats, names: tuple[str, ...]) -> NDArray[np.bool_]:
    """Whether one electrode explains it. In a bipolar montage, one electrode is in up to three channels."""
    explained = 3 if _bipolar(names) else 1
    return (sizes_uv >= sizes_uv.max(axis=1, keepdims=True) / 2).sum(axis=1) <= explained


def _blinks(block: Block, heard: foci.Foci) -> list[Brief]:
    """Smooth waves of 0.1–1 s, above both eyes at once, and larger there than anywhere else."""
    sides = eye_sides(heard.names)
    if not sides:
        return []
    waves_uv = block.waves(heard.channels, band_gain(block.hz, 0.5, 14, 2), _BLINK_HZ)
    size_uv, eyes = np.abs(waves_uv), np.any(sides, axis=0)
    both_uv = np.min([size_uv[side].max(axis=0) for side in sides], axis=0)
    usable = np.repeat(heard.usable, _BLINK_HZ)
    # The lower quartile is about half the median, and holds up under constant blinking.
    sd_uv = 2 * SD_PER_MEDIAN * np.quantile(both_uv[usable], 0.25)
    least_uv = np.maximum(max(_BLINK_UV, _BLINK_SD * sd_uv), ndimage.maximum_filter1d(both_uv, _BLINK_HZ) / 2)
    peaks, shape = signal.find_peaks(
        both_uv,
        least_uv,
        distance=_BLINK_HZ // 5,
        width=np.array(_BLINK_WIDTHS_S) * _BLINK_HZ,
        wlen=2 * _BLINK_HZ,
    )
    at_peaks, positive = size_uv[:, peaks], waves_uv[:, peaks][eyes].sum(axis=0) > 0
    # A headset has no Fp1 or Fp2, and its F7 and F8 may see more of a blink than AF3 and AF4 do.
    rivals = at_peaks * np.where(frontal(heard.names)[:, None] & positive, 0.6, 1.1)
    leading = at_peaks[eyes].max(axis=0) > rivals[~eyes].max(axis=0, initial=0)
    kept = leading & usable[peaks] & (positive | (shape["widths"] >= _SURE_BLINK_S * _BLINK_HZ))
    names = tuple(name for name, near in zip(heard.names, eyes, strict=True) if near)
    centres_s, widths_s = block.start_s - MARGIN_S + peaks / _BLINK_HZ, shape["widths"] / _BLINK_HZ
    return [
        Brief(centre_s - width_s, 2 * width_s, names)
        for centre_s, width_s in zip(centres_s[kept].tolist(), widths_s[kept].tolist(), strict=True)
    ]
