"""Errors whose message is meant for the user: it names the cause and the remedy."""

from collections.abc import Mapping


class InputError(ValueError):
    """A file, array or request that cannot be used as it is."""


class RateNeededError(InputError):
    """The file states no sampling rate, so the user must give one."""


class ParameterError(InputError):
    """Parameters out of range or at odds with each other; `problems` maps each field to its message."""

    def __init__(self, problems: Mapping[str, str]) -> None:
        super().__init__(" ".join(problems.values()))
        self.problems = dict(problems)
