"""What a user can tell the readers, and the errors that ask for it."""

import codecs
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Literal, TypedDict

from analysis.errors import InputError, RateNeededError
from analysis.readers.units import spell_unit


@dataclass(frozen=True)
class Option:
    """A field of `ReadOptions`, described for a form or a command line.

    `ReadOptions` takes each value as typed: numbers as text, names separated by commas, "" for not set.
    `applies` says which files the option concerns: all, those that hold a matrix (tables and arrays), text
    tables, or MATLAB files.
    """

    field: str
    flag: str
    label: str
    help: str
    kind: Literal["number", "integer", "choice", "text", "names"]
    applies: Literal["all", "matrix", "table", "mat"] = "all"
    choices: tuple[str, ...] = ()
    metavar: str | None = None


# fmt: off
OPTIONS: dict[str, Option] = {option.field: option for option in (
    Option("rate_hz", "--rate", "Rate (Hz)", "Sampling rate of files that state none.",
           "number", metavar="HZ"),
    Option("true_rate_hz", "--true-rate", "True rate (Hz)", "Sampling rate to use whatever the file states.",
           "number", metavar="HZ"),
    Option("unit", "--unit", "Unit", "Unit of the file's numbers, whatever the file states (uV will do).",
           "choice", choices=("µV", "mV", "V", "nV")),
    Option("keep", "--keep", "Keep", "Channels to analyse although they do not look like EEG.",
           "names", metavar="A,B"),
    Option("drop", "--drop", "Drop", "Channels to leave out.", "names", metavar="A,B"),
    Option("labels", "--labels", "Labels", "Labels for all of the file's channels, in order.",
           "names", metavar="A,B"),
    Option("channels_in", "--channels-in", "Channels in", "Whether each column or each row is a channel.",
           "choice", "matrix", ("columns", "rows")),
    Option("time_column", "--time-column", "Time column", "Name or number of the time column, or none.",
           "text", "matrix", metavar="NAME"),
    Option("time_unit", "--time-unit", "Time unit", "Unit of the time column.",
           "choice", "matrix", ("s", "ms", "us", "ns")),
    Option("delimiter", "--delimiter", "Delimiter", "What separates the cells of a table.",
           "choice", "table", ("comma", "semicolon", "tab", "space", "bar")),
    Option("decimal", "--decimal", "Decimal mark", "The decimal mark of a table.",
           "choice", "table", ("point", "comma")),
    Option("encoding", "--encoding", "Encoding", "Text encoding of a table, such as cp1251.",
           "text", "table", metavar="NAME"),
    Option("skip_lines", "--skip-lines", "Skip lines", "Lines to ignore at the top of a table.",
           "integer", "table", metavar="N"),
    Option("variable", "--variable", "Variable", "The variable of a MATLAB file that holds the EEG.",
           "text", "mat", metavar="NAME"),
)}
# fmt: on


class QuestionError(InputError):
    """A file that can be read once you set, or correct, one reading option.

    It is a kind of `InputError`, and keeps `field` and `choices` as attributes.

    Parameters
    ----------
    message : str
        The cause and the remedy.
    field : str, default ""
        The field of `ReadOptions` to set, which is also the keyword of `ictoscope.read`.
    choices : tuple of str, default ()
        The answers that suit this file, where they can be listed.

    Examples
    --------
    >>> try:
    ...     ictoscope.ReadOptions(unit="inch")
    ... except ictoscope.QuestionError as question:
    ...     print(question.field, question.choices)
    unit ('µV', 'mV', 'V', 'nV')
    """

    def __init__(self, message: str, field: str = "", choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.field = field
        self.choices = choices


class _RateQuestionError(QuestionError, RateNeededError):
    pass


def hint(field: str) -> str:
    """The keyword and the flag that set an option, in brackets, for the end of a message."""
    return f"(option {field}, {OPTIONS[field].flag})"


def ask(field: str, cause: str, remedy: str, choices: tuple[str, ...] = ()) -> QuestionError:
    """The error that asks the user to set an option. `remedy` is a sentence without its full stop."""
    kind = _RateQuestionError if field == "rate_hz" else QuestionError
    return kind(f"{cause} {remedy} {hint(field)}.", field, choices or OPTIONS[field].choices)


@dataclass(frozen=True)
class ReadOptions:
    """Answers and corrections for reading one file. Whatever is not set comes from the file.

    A value may also be given as it would be typed: a number as text, names separated by commas, and "" for
    not set.

    Parameters
    ----------
    rate_hz : float, optional
        The sampling rate in Hz of a file that states none.
    true_rate_hz : float, optional
        The sampling rate in Hz to use whatever the file states.
    unit : {"µV", "mV", "V", "nV"}, optional
        The unit of the file's numbers, whatever the file states. "uV" is accepted too.
    keep : sequence of str, default ()
        The channels to analyse although they do not look like EEG.
    drop : sequence of str, default ()
        The channels to leave out.
    labels : sequence of str, default ()
        Labels for all of the file's channels, in order.
    channels_in : {"columns", "rows"}, optional
        Whether each column or each row of a table or an array is a channel.
    time_column : str, optional
        The name or number of the time column, or "none".
    time_unit : {"s", "ms", "us", "ns"}, optional
        The unit of the time column.
    delimiter : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What separates the cells of a text table.
    decimal : {"point", "comma"}, optional
        The decimal mark of a text table.
    encoding : str, optional
        The encoding of a text table, such as "cp1251".
    skip_lines : int, optional
        The number of lines to ignore at the top of a text table.
    variable : str, optional
        The variable of a MATLAB file that holds the EEG.

    Raises
    ------
    QuestionError
        If a value is not one that its option allows.

    Examples
    --------
    >>> ictoscope.ReadOptions(rate_hz=173.61, drop="A1, A2").to_dict()
    {'rate_hz': 173.61, 'drop': ['A1', 'A2']}
    """

    rate_hz: float | None = None
    true_rate_hz: float | None = None
    unit: str | None = None
    keep: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    channels_in: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_lines: int | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        for option in OPTIONS.values():
            object.__setattr__(self, option.field, _parsed(option, getattr(self, option.field)))
        if both := [name for name in self.keep if name in self.drop]:
            raise ask("drop", f"{both[0]} is both kept and dropped.", "Take it off one list")
        if self.encoding:
            try:
                codecs.getincrementaldecoder(self.encoding)
                b"1234".decode(self.encoding, "replace")
            except (LookupError, ValueError):
                cause = f"{self.encoding!r} is not a text encoding."
                raise ask("encoding", cause, "Name one such as utf-8 or cp1252") from None

    def to_dict(self) -> dict[str, str | float | list[str]]:
        """Convert the options to a form that `json.dumps` accepts.

        Returns
        -------
        dict
            The options that are set, by name.
        """
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in values.items() if v not in (None, ())}

    @classmethod
    def from_dict(cls, values: Mapping[str, object]) -> "ReadOptions":
        """Rebuild the options that `to_dict` gave.

        Parameters
        ----------
        values : mapping
            The options by name.

        Returns
        -------
        ReadOptions
            The checked options.

        Raises
        ------
        InputError
            If an option does not exist, or its value is not allowed.
        """
        if unknown := [name for name in values if name not in OPTIONS]:
            raise InputError(f"{unknown[0]!r} is not a reading option. They are {', '.join(OPTIONS)}.")
        unchecked: dict[str, Any] = dict(values)  # the constructor parses each value
        return cls(**unchecked)


class ArrayOverrides(TypedDict, total=False):
    """Fields of `ReadOptions` as keywords, less the two that `from_array` names. None means not set."""

    true_rate_hz: float | None
    keep: Sequence[str] | None
    drop: Sequence[str] | None
    labels: Sequence[str] | None
    channels_in: str | None
    time_column: str | int | None
    time_unit: str | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    skip_lines: int | None
    variable: str | None


class ReadOverrides(ArrayOverrides, total=False):
    """Every field of `ReadOptions` as a keyword."""

    rate_hz: float | None
    unit: str | None


def _parsed(option: Option, value: Any) -> tuple[str, ...] | str | float | None:
    if option.kind == "names":
        try:
            names = value.split(",") if isinstance(value, str) else [] if value is None else list(value)
        except TypeError:
            names = [value]
        return tuple(str(name).strip() for name in names if str(name).strip())
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if option.kind in ("number", "integer"):
        return _number(option, value)
    text = str(value).strip()
    if option.kind == "choice":
        text = (spell_unit(text) or text) if option.field == "unit" else text.lower()
        if text not in option.choices:
            cause = f"{option.label} cannot be {value!r}."
            raise ask(option.field, cause, f"Choose among {', '.join(option.choices)}")
    return text


def _number(option: Option, value: object) -> float | int:
    try:
        number = float(value) if isinstance(value, Real | str) and not isinstance(value, bool) else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    whole = option.kind == "integer"
    if not math.isfinite(number) or (number < 0 or number % 1 if whole else number <= 0):
        wanted = "a whole number, 0 or more" if whole else "a number above 0"
        message = f"{option.label} cannot be {value!r}. Enter {wanted} {hint(option.field)}."
        raise QuestionError(message, option.field)
    return int(number) if whole else number
