"""The rate and the gaps of a table or array: from its time column, its header, or a question."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from analysis.readers.matrices.counters import BLOCK_ROWS, Column, PacketCounter, valid_rows
from analysis.readers.matrices.stamps import StampFit, StampOrderError, fit_stamps
from analysis.readers.options import ReadOptions, ask, hint

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_SPELLINGS = {
    "s": r"s|secs?|seconds?|sek(unden)?|с|сек",
    "ms": r"ms|msecs?|millis(ec(ond)?s?)?|millisekunden|мс",
    "us": r"[uµμ]s(ecs?)?|micros(ec(ond)?s?)?",
    "ns": r"ns|nanos(ec(ond)?s?)?",
    "min": r"mins?|minutes?",
    "h": r"h|hours?",
}
_TIME_WORD = re.compile(r"(date|unix)?time(stamp)?s?|elapsed|clock|zeit(stempel)?|temps|tiempo|tempo|время")
_BEFORE_UNIT = ("t", "ts", "epoch", "unix")
# With no unit stated, a unit is accepted only if it gives a rate in its range. No two ranges can both hold.
_PLAUSIBLE_HZ = {"s": (20, 20_000), "ms": (50, 2500), "us": (50, 2500), "ns": (50, 2500)}
_EPOCH_S = (3e8, 5e9)  # 1979 to 2128
# A computer's clock and an amplifier's differ by up to about this much; a wireless one may have no crystal.
_CLOCK_DRIFT, _WIRELESS_DRIFT = 5e-4, 5e-3
# Shares of the rate: beyond the first a difference matters, and beyond the second an estimate is unusable.
_RATE_TOLERANCE, _LARGEST_RATE_ERROR = 0.02, 0.1
_USUAL_HZ = (100, 125, 128, 160, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048)


@dataclass(frozen=True)
class Timing:
    """The rate, if known, and the pauses. `measured` says that the rate comes from time stamps."""

    rate_hz: float | None = None
    measured: bool = False
    pauses: Sequence[tuple[int, int]] = ()
    warnings: list[str] = field(default_factory=list)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def time_unit(text: str) -> str | None:
    """The unit of time that a label or a cell of a unit row ends in."""
    last = "".join(_words(text)[-1:])
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, last)), None)


def is_time_label(label: str) -> bool:
    words = _words(label)
    if any(map(_TIME_WORD.fullmatch, words)):
        return True
    if any(character.isdigit() for character in label):
        return False
    if len(words) == 1:
        return words[0] in ("t", "ts") or (len(words[0]) > 1 and bool(time_unit(label)))
    return len(words) == 2 and (words[1] == "ts" or (words[0] in _BEFORE_UNIT and bool(time_unit(label))))


def from_counter(counter: PacketCounter, header_hz: float | None) -> Timing:
    """The timing of a file with no usable stamps: the header's rate, and the counter's gaps."""
    warning = (
        "The packet counter skips, so samples were lost. It starts again every "
        f"{counter.cycle} samples, and with no time stamps a gap may be longer by a multiple of that."
    )
    return Timing(
        header_hz, False, list(counter.lost.items()), [warning] * bool(counter.lost and counter.cycle)
    )


def from_column(
    column: Column,
    n_rows: int,
    unit: str | None,
    counter: PacketCounter,
    header_hz: float | None,
    options: ReadOptions,
    name: str,
) -> Timing:
    """The timing that a time column gives. `unit` is the one that the file states for the column."""
    given_hz = header_hz or options.true_rate_hz or options.rate_hz
    first = next(iter(valid_rows(column, 0, min(n_rows, BLOCK_ROWS))[1]), 0.0)
    unit, epoch_unit = options.time_unit or unit, _epoch_unit(first)
    tick_s = _SECONDS.get(unit or epoch_unit or "")
    stated_step = 1 / (given_hz * tick_s) if given_hz and tick_s else 0.0
    shortest_step = stated_step / 2 or (math.inf if counter.cycle else 0.0)
    if epoch_unit and not shortest_step:
        shortest_step = 1 / (_PLAUSIBLE_HZ["ms"][1] * _SECONDS[epoch_unit])
    try:
        stamps = fit_stamps(column, n_rows, counter, stated_step, shortest_step)
    except StampOrderError as error:
        cause = f"The times in {name} go backwards or jump about at sample {error.row + 1}."
        if header_hz and counter.cycle:
            timing = from_counter(counter, header_hz)
            timing.warnings.append(f"{cause} The stated rate and the packet counter were used instead.")
            return timing
        remedy = "Sort or split the file, or enter the rate and set the time column to none"
        raise ask("time_column", cause, remedy, ("none",)) from None
    if stamps is None:
        if given_hz:
            return from_counter(counter, header_hz)
        raise ask("rate_hz", f"The time column of {name} does not advance.", "Enter the rate in Hz")
    pauses, warnings = stamps.pauses, []
    if not unit:
        unit = _likely_unit(stamps, epoch_unit)
        if unit is None and given_hz:
            return Timing(header_hz, pauses=pauses)
        if unit is None:
            cause = f"The time column of {name} advances by {stamps.step:.6g} a sample and states no unit."
            raise ask("rate_hz", cause, f"Give its unit {hint('time_unit')}, or enter the rate in Hz")
        if unit != "s" and not given_hz and unit != epoch_unit:
            warnings.append(
                f"The time column states no unit. It was taken as {unit}, the only one that gives a rate of "
                f"EEG. If that is wrong, set it {hint('time_unit')}."
            )
    rate_hz, error_share = 1 / (stamps.step * _SECONDS[unit]), stamps.step_error / stamps.step
    if (scatter_s := stamps.scatter * _SECONDS[unit]) > max(1.0, 2 / rate_hz):
        warnings.append(
            f"The time stamps stray up to {scatter_s:.3g} s from an even rate. The samples were taken as "
            "evenly spaced, so times may be off by that much."
        )
    if header_hz:
        if abs(rate_hz / header_hz - 1) > _RATE_TOLERANCE + 2 * error_share and not options.true_rate_hz:
            cause = (
                f"The header of {name} states {header_hz:g} Hz, but its time column gives {rate_hz:.5g} Hz."
            )
            raise ask("true_rate_hz", cause, "Enter the true rate", (f"{header_hz:g}", f"{rate_hz:.5g}"))
        return Timing(header_hz, False, pauses, warnings)
    drift = _WIRELESS_DRIFT if counter.cycle else _CLOCK_DRIFT if unit == epoch_unit else 1e-9
    tolerance = max(error_share, drift)
    if options.rate_hz and math.isclose(options.rate_hz, rate_hz, rel_tol=tolerance):
        return Timing(options.rate_hz, True, pauses, warnings)
    if error_share > _LARGEST_RATE_ERROR:
        if given_hz:
            return Timing(pauses=pauses, warnings=warnings)
        cause = f"The time stamps of {name} are too coarse or uneven to give a rate (about {rate_hz:.3g} Hz)."
        raise ask("rate_hz", cause, "If the samples are evenly spaced, enter the rate in Hz")
    if error_share > _RATE_TOLERANCE:
        warnings.append(
            f"The time stamps are too coarse or uneven to give the rate to better than {error_share:.0%}. "
            f"If you know it, enter it {hint('rate_hz')}."
        )
    return Timing(_rounded_rate(rate_hz, tolerance), True, pauses, warnings)


def is_epoch(stamp: float) -> bool:
    """Whether a number is a date of our time, in any unit since 1970."""
    return _epoch_unit(stamp) is not None


def _epoch_unit(stamp: float) -> str | None:
    return next((u for u in _PLAUSIBLE_HZ if _EPOCH_S[0] < stamp * _SECONDS[u] < _EPOCH_S[1]), None)


def _likely_unit(stamps: StampFit, epoch_unit: str | None) -> str | None:
    if epoch_unit and 1e-5 < stamps.step * _SECONDS[epoch_unit] < 0.1:
        return epoch_unit
    if math.isclose(stamps.step, 1, rel_tol=1e-6):
        return None  # milliseconds, seconds, or just the sample's number
    for unit, (low, high) in _PLAUSIBLE_HZ.items():
        if low <= round(1 / (stamps.step * _SECONDS[unit]), 3) <= high:
            return unit
    return None


def _rounded_rate(rate_hz: float, tolerance: float) -> float:
    """The most usual, or else the shortest, rate that the stamps cannot tell from the measured one."""
    rates = [min(_USUAL_HZ, key=lambda usual: abs(usual - rate_hz)), *(round(rate_hz, n) for n in range(7))]
    return next((rate for rate in rates if math.isclose(rate, rate_hz, rel_tol=tolerance)), rate_hz)
