"""The channels that are not analysed, but that a reviewer wants to see: ECG, EOG, EMG, photic and ears."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.readers.rules.labels import EAR_REASON, ChannelName, not_eeg
from analysis.readers.signals import Channel
from analysis.readers.units import MICROVOLTS, spell_unit
from analysis.recording import Auxiliary, AuxiliaryKind, Loader, Recording, Samples

_BIOSIGNALS: tuple[AuxiliaryKind, ...] = ("ECG", "EOG", "EMG")
_PHOTIC = re.compile(r"(?i)(?<![a-z])(PHO(TIC|TO)?|IPS|STROBE|FLASH)(?![a-z])")


def auxiliaries(
    eeg: Recording,
    stored: Loader,
    left_out: Mapping[int, tuple[Channel, ChannelName]],
    units: Mapping[str, str],
) -> tuple[Auxiliary, ...]:
    """Those channels, on the time axis of `eeg`. `units` maps each stated unit to the one settled on."""
    auxiliary = []
    for index, (channel, name) in left_out.items():
        if kind := _kind(channel, name):
            unit = None if kind == "photic" else units.get(channel.unit) or spell_unit(channel.unit)
            loader = _scaled(stored, index, MICROVOLTS[unit or "µV"])
            signal = replace(eeg, channels=(name.text,), loader=loader, fingerprint=None)
            auxiliary.append(Auxiliary(kind, signal, calibrated=unit is not None))
    return tuple(auxiliary)


def _kind(channel: Channel, name: ChannelName) -> AuxiliaryKind | None:
    typed = channel.not_eeg.removeprefix("of type ")
    if channel.not_eeg and typed == channel.not_eeg != "markers":
        return None  # the format rules it out for another cause, such as a column of text
    if name.not_eeg == EAR_REASON:
        return "ear"
    if _PHOTIC.search(channel.label):
        return "photic"
    return next((kind for kind in _BIOSIGNALS if kind in (typed, not_eeg(channel.label))), None)


def _scaled(stored: Loader, index: int, factor: float) -> Loader:
    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        return factor * stored(start, stop, [index] * len(picks))

    return load
