"""The unit of each channel, checked against the amplitude that it gives."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from analysis.readers.options import hint
from analysis.readers.rules.labels import ChannelName
from analysis.readers.signals import Channel, Stream, short_list
from analysis.readers.units import MICROVOLTS, PLAUSIBLE_UV, likelier_unit, spell_unit, spread
from analysis.recording import Samples

_WINDOWS, _WINDOW_S, _WINDOW_SAMPLES = 7, 2.0, (256, 2048)
# A series this slow is a map or a model, and no unit makes it EEG.
_SLOWEST_EEG_HZ = 20.0
# A channel this far from the rest is more likely in another unit than at a quiet or noisy electrode.
_OUTLIER_RATIO = 200.0


def settle_units(
    stream: Stream, rate_hz: float, channels: Mapping[int, tuple[Channel, ChannelName]], asked: str | None
) -> tuple[list[str], list[str]]:
    """The unit of each channel, and warnings.

    The user's unit is obeyed. A missing one is inferred. A stated one is overruled only for channels with
    10–20 names, which are known to be EEG. Channels that state the same unit are judged together.
    """
    picks = list(channels)
    names = [name for _, name in channels.values()]
    spreads = _spreads(stream, rate_hz, picks)
    groups = defaultdict(list)
    for place, (channel, _) in enumerate(channels.values()):
        groups[asked or spell_unit(channel.unit)].append(place)
    units, warnings = ["µV"] * len(picks), []
    for stated, places in groups.items():
        typical = _median(spreads[places])
        unit = stated or "µV"
        on_scalp = 2 * sum(names[place].on_scalp for place in places) > len(places)
        if not asked and rate_hz >= _SLOWEST_EEG_HZ and (on_scalp or not stated):
            unit = likelier_unit(unit, typical)
        for place in places:
            units[place] = unit
        suffix = "" if len(groups) == 1 else f" for {short_list([names[place].text for place in places])}"
        if warning := _warning(stated, unit, typical, suffix):
            warnings.append(warning)
    spreads_uv = spreads * [MICROVOLTS[unit] for unit in units]
    ratios = spreads_uv / _median(spreads_uv)
    outliers = [
        name.text
        for name, r in zip(names, ratios, strict=True)
        if r > _OUTLIER_RATIO or r < 1 / _OUTLIER_RATIO
    ]
    if outliers:
        warnings.append(
            f"The amplitude of {short_list(outliers)} is over {_OUTLIER_RATIO:g} times larger or "
            f"smaller than that of the other channels. Drop what is not EEG {hint('drop')}."
        )
    return units, warnings


def _spreads(stream: Stream, rate_hz: float, picks: list[int]) -> Samples:
    """Each channel's typical spread, from a few windows across the recording."""
    length = min(int(np.clip(_WINDOW_S * rate_hz, *_WINDOW_SAMPLES)), stream.n_samples)
    count = min(_WINDOWS, stream.n_samples // length)
    starts = np.linspace(0, stream.n_samples - length, count).astype(int).tolist()
    with np.errstate(all="ignore"):
        spreads = np.array([spread(stream.loader(start, start + length, picks)) for start in starts])
    return np.array([_median(column) for column in spreads.T])


def _median(values: Samples) -> float:
    usable = values[values > 0]
    return float(np.median(usable)) if usable.size else np.nan


def _warning(stated: str | None, unit: str, typical: float, suffix: str) -> str:
    amplitude_uv = typical * MICROVOLTS[unit]
    remedy = f"If that is wrong, set the unit {hint('unit')}."
    if stated and unit != stated:
        return (
            f"The file states {stated}{suffix}, which gives a typical amplitude of "
            f"{typical * MICROVOLTS[stated]:.3g} µV, impossible for EEG. The numbers were taken as {unit}, "
            f"which gives {amplitude_uv:.3g} µV. {remedy}"
        )
    taken = f"The file states no unit of voltage{suffix}. Its numbers were taken as {unit}"
    if np.isnan(typical):
        flat = f"The signal is flat or missing wherever its amplitude was checked{suffix}."
        return flat if stated else f"{flat} With no unit stated, it was taken as {unit}."
    if PLAUSIBLE_UV[0] <= amplitude_uv <= PLAUSIBLE_UV[1]:
        return (
            "" if stated else f"{taken}, which gives a typical amplitude of {amplitude_uv:.3g} µV. {remedy}"
        )
    size = "small" if amplitude_uv < PLAUSIBLE_UV[0] else "large"
    return (
        f"{f'The numbers{suffix} were read as {unit}' if stated else taken}, which gives a typical amplitude "
        f"of {amplitude_uv:.3g} µV: implausibly {size} for EEG, and detection depends on it. "
        f"Check the unit {hint('unit')}."
    )
