"""Where an amplifier gave no signal: flat and clipped stretches, found in the unfiltered samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Recording, Samples
from analysis.utils.masks import runs

# Real EEG never repeats one value for this long, even when coarsely quantised.
_FLAT_S, _FLAT_SAMPLES = 0.25, 12
# A shorter plateau is clipping if nothing nearby goes beyond it.
_CLIPPED_S, _CLIPPED_SAMPLES = 0.03, 5
_NEARBY_S = 2.0


def mains_lines_hz(rate_hz: float) -> dict[int, float]:
    """The frequencies at which 50 and 60 Hz mains appear, aliased if need be, where above the EEG band."""
    aliased_hz = {mains_hz: min(mains_hz, abs(rate_hz - mains_hz)) for mains_hz in (50, 60)}
    return {mains_hz: hz for mains_hz, hz in aliased_hz.items() if hz >= 35}


def _reach(rate_hz: float) -> int:
    return max(round(_NEARBY_S * rate_hz), _FLAT_SAMPLES)


def flat_or_clipped(samples: Samples, rate_hz: float) -> NDArray[np.bool_]:
    """Whether each of one channel's samples lies in a flat or a clipped stretch."""
    mask = np.zeros(len(samples), dtype=bool)
    same = samples[1:] == samples[:-1]
    if not (same[3:] & same[2:-1] & same[1:-2] & same[:-3]).any():  # no five alike, as nearly always
        return mask
    plateaus = runs(same) + np.array([0, 1])
    lengths = plateaus[:, 1] - plateaus[:, 0]
    reach = _reach(rate_hz)
    for start, stop in plateaus[lengths >= max(_CLIPPED_S * rate_hz, _CLIPPED_SAMPLES)]:
        if stop - start >= max(_FLAT_S * rate_hz, _FLAT_SAMPLES):
            mask[start:stop] = True
        else:
            nearby = samples[max(start - reach, 0) : stop + reach]
            mask[start:stop] = samples[start] in (np.nanmin(nearby), np.nanmax(nearby))
    return mask


def unusable(recording: Recording, groups: Sequence[Sequence[str]]) -> Recording:
    """One row per group of channels: 1 where any of them is flat or clipped, else 0."""
    members = [[recording.channels.index(name) for name in group] for group in groups]
    margin = 2 * _reach(recording.rate_hz)

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        first, last = max(start - margin, 0), min(stop + margin, recording.n_samples)
        used = sorted({channel for pick in picks for channel in members[pick]})
        masks = {
            channel: flat_or_clipped(samples, recording.rate_hz)[start - first : stop - first]
            for channel, samples in zip(used, recording.loader(first, last, used), strict=True)
        }
        return np.array(
            [np.any([masks[channel] for channel in members[pick]], axis=0) for pick in picks], float
        )

    return replace(
        recording,
        channels=tuple(f"Group {i + 1}" for i in range(len(groups))),
        loader=load,
        fingerprint=lambda: f"{recording.key}unusable{members}",
    )
