"""Errors whose message is meant for the user: it names the cause and the remedy."""

from collections.abc import Mapping


class InputError(ValueError):
    """A file, array or request that cannot be used as it is. The message names the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     ictoscope.detect([1.0, 2.0, 3.0])
    ... except ictoscope.InputError as error:
    ...     print(error)
    An array has no sampling rate of its own. Give rate_hz.
    """


class RateNeededError(InputError):
    """The file states no sampling rate, so the user must give one."""


class ParameterError(InputError):
    """Parameters that are out of range, at odds with each other, or unfit for the recording.

    It is a kind of `InputError`.

    Parameters
    ----------
    problems : mapping of str to str
        The message for each field at fault. The error keeps it as an attribute.

    Examples
    --------
    >>> try:
    ...     ictoscope.Parameters(tau=0)
    ... except ictoscope.ParameterError as error:
    ...     print(error.problems["tau"])
    Delay τ is 0. Give a whole number from 1 to 256, or auto.
    """

    def __init__(self, problems: Mapping[str, str]) -> None:
        super().__init__(" ".join(problems.values()))
        self.problems = dict(problems)
