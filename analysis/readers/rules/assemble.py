"""From a file's `Signals` to a `Recording`: its channels, rate, unit and gaps, alike for every format."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time

import numpy as np

from analysis.errors import InputError
from analysis.readers.bonn import record
from analysis.readers.files.disk import content_hash
from analysis.readers.files.limits import limits
from analysis.readers.options import ReadOptions, ask, hint
from analysis.readers.rules.amplitude import settle_units
from analysis.readers.rules.auxiliary import auxiliaries
from analysis.readers.rules.labels import UNCERTAIN_REASONS, ChannelName, name_channels, not_eeg
from analysis.readers.rules.timeline import Timeline, padded_ranges
from analysis.readers.signals import Channel, Signals, short_list
from analysis.readers.units import MICROVOLTS, spell_unit
from analysis.recording import Annotation, DroppedChannel, Recording, Samples
from analysis.utils.wording import counted

# Part of every fingerprint: raise it when the same bytes and options come to give other samples.
_VERSION = 1
# Below this, a channel beside faster ones is a slow sensor: it could not even hold the beta band.
_SLOWEST_EEG_HZ = 50.0
_OTHER_UNITS = {"%", "bpm", "degc", "°c", "c", "mmhg", "cmh2o", "ohm", "kohm", "g", "mg", "boolean", "l/min"}
_MOST_ANNOTATIONS = 100_000


def assemble(signals: Signals, options: ReadOptions, name: str) -> Recording:
    limits().check("channels", len(signals.channels), f"{name} has")
    channels = _relabelled(signals.channels, options, name)
    names, warnings = name_channels([channel.label for channel in channels])
    reasons = _exclusion_reasons(channels, names, options, warnings)
    kept = [i for i, reason in enumerate(reasons) if not reason]
    if not kept:
        contents = short_list([f"{n.text} ({reason})" for n, reason in zip(names, reasons, strict=True)])
        cause = f"{name} has no EEG channel left to analyse: it holds {contents}."
        raise ask("keep", cause, "Name the channels to keep", tuple(n.text for n in names))
    stated_hz = _commonest([channels[i].rate_hz for i in kept])
    if not (stated_hz or options.rate_hz or options.true_rate_hz):
        rate_hz = _unstated_rate(signals, name, warnings)
    else:
        rate_hz = _final_rate(stated_hz, signals.rate_is_measured, options, name, warnings)
    if other := [names[i].text for i in kept if channels[i].rate_hz != stated_hz]:
        warnings.append(f"Resampled to {rate_hz:g} Hz, the rate of the other channels: {short_list(other)}.")

    stream = signals.stream_at(stated_hz or rate_hz, kept)
    if not stream.n_samples:
        raise InputError(f"{name} holds no samples. Export the recording again.")
    timeline = Timeline(stream)
    limits().check("duration_h", timeline.n_samples / rate_hz / 3600, f"At {rate_hz:g} Hz {name} spans")
    if pauses := timeline.pauses:
        warnings.append(
            f"The recording has {counted(len(pauses), 'gap')}, "
            f"{sum(b - a for a, b in pauses) / rate_hz:.6g} s in all, the first at "
            f"{pauses[0][0] / rate_hz:.6g} s. Times include the gaps, and nothing is computed across one."
        )
    if skips := padded_ranges(signals.annotations, timeline.n_samples, stated_hz or rate_hz):
        skipped_s = sum(b - a for a, b in skips) / rate_hz
        warnings.append(f"The file marks {skipped_s:.6g} s as padding (BAD_ACQ_SKIP), which is a gap.")
        timeline = timeline.without(skips)
    units, unit_warnings = settle_units(
        stream, rate_hz, {i: (channels[i], names[i]) for i in kept}, options.unit
    )
    scales = np.array([MICROVOLTS[unit] for unit in units])
    stored = timeline.loader

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        samples = stored(start, stop, [kept[i] for i in picks])
        if (factors := scales[list(picks)]).size and (factors != 1).any():
            samples *= factors[:, None]
        return samples

    def fingerprint() -> str:
        hashes = [content_hash(path) for path in signals.files]
        return repr((_VERSION, hashes, options.to_dict(), kept, units, *skips))

    time_scale = stated_hz / rate_hz if stated_hz else 1.0
    eeg = Recording(
        channels=tuple(names[i].text for i in kept),
        rate_hz=rate_hz,
        n_samples=timeline.n_samples,
        loader=load,
        name=name,
        gaps=timeline.gaps,
        annotations=_annotations(signals.annotations, time_scale, warnings),
        warnings=(*signals.warnings, *stream.warnings, *warnings, *unit_warnings),
        dropped=tuple(DroppedChannel(n.text, why) for n, why in zip(names, reasons, strict=True) if why),
        unit=Counter(units).most_common(1)[0][0],
        fingerprint=fingerprint if signals.files else None,
        pauses=tuple((int(start), int(stop)) for start, stop in pauses),
        started_at=_start_time(signals.started_at),
    )
    left_out = {i: (channels[i], names[i]) for i, reason in enumerate(reasons) if reason}
    settled = {channels[i].unit: unit for i, unit in zip(kept, units, strict=True)}
    return replace(eeg, auxiliary=auxiliaries(eeg, stored, left_out, settled))


def _start_time(stated: datetime | None) -> datetime | None:
    """The stated start, unless it is exactly midnight, which is what anonymisers write."""
    return stated.replace(tzinfo=None) if stated and stated.time() != time() else None


def _relabelled(channels: Sequence[Channel], options: ReadOptions, name: str) -> Sequence[Channel]:
    if not options.labels:
        return channels
    # The labels are for all channels, for those that the format does not rule out, or for the EEG alone.
    signals = [i for i, channel in enumerate(channels) if not channel.not_eeg]
    choices = (range(len(channels)), signals, [i for i in signals if not not_eeg(channels[i].label)])
    places = next((choice for choice in choices if len(choice) == len(options.labels)), ())
    if len(places) != len(options.labels):
        cause = f"{name} has {counted(len(channels), 'channel')}, not {len(options.labels)}."
        raise ask("labels", cause, "Give one label for each")
    labels = dict(zip(places, options.labels, strict=True))
    return [replace(channel, label=labels.get(i, channel.label)) for i, channel in enumerate(channels)]


def _exclusion_reasons(
    channels: Sequence[Channel], names: Sequence[ChannelName], options: ReadOptions, warnings: list[str]
) -> list[str]:
    """Why each channel is left out, or "" for those that are kept."""
    reasons = []
    states_volts = any(spell_unit(channel.unit) for channel in channels)
    for channel, name in zip(channels, names, strict=True):
        unit = channel.unit.strip()
        unknown = states_volts and unit.lower() not in ("", "-", "n/a") and unit.isprintable()
        foreign = (unknown or unit.lower() in _OTHER_UNITS) and not spell_unit(unit) and not name.on_scalp
        by_label = "" if channel.typed_eeg else name.not_eeg
        reasons.append(channel.not_eeg or by_label or (f"measured in {unit[:12]}" if foreign else ""))
    if any((c.rate_hz or 0) >= _SLOWEST_EEG_HZ for c, why in zip(channels, reasons, strict=True) if not why):
        for i, channel in enumerate(channels):
            if not reasons[i] and channel.rate_hz and channel.rate_hz < _SLOWEST_EEG_HZ:
                reasons[i] = f"too slow for EEG ({channel.rate_hz:g} Hz)"
    for field, wanted, reason in (("keep", options.keep, ""), ("drop", options.drop, "left out on request")):
        for text in wanted:
            matches = _matches(text, channels, names)
            if not matches:
                warnings.append(f"There is no channel {text!r} to {field}. Check the name {hint(field)}.")
            for i in matches:
                reasons[i] = reason
    warnings += _guess_warnings(channels, names, reasons, options)
    return reasons


def _guess_warnings(
    channels: Sequence[Channel], names: Sequence[ChannelName], reasons: Sequence[str], options: ReadOptions
) -> list[str]:
    """Warnings for the channels that were kept or left out on a guess."""
    warnings = []
    if left_out := [name.text for name, why in zip(names, reasons, strict=True) if why in UNCERTAIN_REASONS]:
        warnings.append(
            f"Left out, because their names are not those of the other electrodes: {short_list(left_out)}. "
            f"Keep those that are EEG {hint('keep')}."
        )
    kept = defaultdict(list)
    for channel, name, why in zip(channels, names, reasons, strict=True):
        if name.uncertainty and not (why or channel.typed_eeg or name.text in options.keep):
            kept[name.uncertainty].append(name.text)
    return warnings + [
        f"Kept, because {uncertainty}: {short_list(texts)}. Drop those that are not EEG {hint('drop')}."
        for uncertainty, texts in kept.items()
    ]


def _matches(text: str, channels: Sequence[Channel], names: Sequence[ChannelName]) -> list[int]:
    """The channel of that clean name, or else those whose name or label it is in another case."""
    if exact := [i for i, name in enumerate(names) if name.text == text]:
        return exact
    pairs = enumerate(zip(channels, names, strict=True))
    return [i for i, (c, n) in pairs if text.casefold() in (c.label.strip().casefold(), n.text.casefold())]


def _commonest(rates_hz: Sequence[float | None]) -> float | None:
    counts = Counter(rate for rate in rates_hz if rate)
    return max(counts, key=lambda rate: (counts[rate], rate)) if counts else None


def _unstated_rate(signals: Signals, name: str, warnings: list[str]) -> float:
    cause = f"{name} states no sampling rate and has no time column."
    if record.has_bonn_shape(signals):
        if record.has_bonn_name(name):
            warnings.append(record.WARNING)
            return record.RATE_HZ
        cause += f" It is as long as a Bonn record, and those have {record.RATE_HZ} Hz."
    raise ask("rate_hz", cause, "Enter the rate in Hz")


def _final_rate(
    stated_hz: float | None, measured: bool, options: ReadOptions, name: str, warnings: list[str]
) -> float:
    rate_hz = options.true_rate_hz or stated_hz or options.rate_hz
    assert rate_hz is not None
    source = "time column gives" if measured else "file states"
    if stated_hz and not math.isclose(stated_hz, rate_hz, rel_tol=1e-9):
        warnings.append(f"The {source} {stated_hz:g} Hz; it is read at {rate_hz:g} Hz, as you asked.")
    elif options.rate_hz and not options.true_rate_hz and not math.isclose(options.rate_hz, rate_hz):
        warnings.append(
            f"The {source} {rate_hz:g} Hz, so the {options.rate_hz:g} Hz given was not used. "
            f"If the file is wrong, give the true rate {hint('true_rate_hz')}."
        )
    limits().check("rate_hz", rate_hz, f"{name} is sampled at")
    return float(rate_hz)


def _annotations(
    notes: Sequence[Annotation], time_scale: float, warnings: list[str]
) -> tuple[Annotation, ...]:
    """The annotations in order. A corrected rate scales their times, so that each stays on its sample."""
    valid = [note for note in notes if math.isfinite(note.onset_s)]
    if len(valid) > _MOST_ANNOTATIONS:
        warnings.append(f"Only the first {_MOST_ANNOTATIONS} annotations were read.")
    return tuple(
        Annotation(
            float(note.onset_s * time_scale),
            float(note.duration_s * time_scale) if 0 < note.duration_s < math.inf else 0.0,
            note.text,
        )
        for note in sorted(valid[:_MOST_ANNOTATIONS], key=lambda note: note.onset_s)
    )
