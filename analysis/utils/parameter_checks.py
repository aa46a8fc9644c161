"""Checks of single parameters. Each returns the value in one canonical form, so that equal parameters have
equal cache keys, or raises ValueError with a message for the user.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

Stage = Literal["channels", "sources", "segments", "evidence", "events"]


@dataclass(frozen=True)
class Spec:
    """The range of one parameter, and the words with which a form or a help text describes it."""

    label: str
    help: str
    stage: Stage  # the first stage whose result depends on it
    kind: type = float
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    symbol: str = ""
    choices: tuple[str, ...] = ()
    none_means: str = ""  # "auto" or "off", where None is allowed

    def checked(self, value: Any) -> Any:
        name = f"{self.label} {self.symbol}".strip()
        if self.choices:
            if value not in self.choices:
                raise ValueError(f"{name} is {value!r}. Choose one of {', '.join(self.choices)}.")
            return value
        if self.none_means and value in (None, self.none_means):
            return None
        number = isinstance(value, Real) and not isinstance(value, bool)
        if not number or not self.low <= value <= self.high or (self.kind is int and value != int(value)):
            wanted = "a whole number" if self.kind is int else "a number"
            other = f", or {self.none_means}" if self.none_means else ""
            shown = "empty" if value is None else repr(value)
            raise ValueError(f"{name} is {shown}. Give {wanted} from {self.low:g} to {self.high:g}{other}.")
        return self.kind(value)


def channel_names(value: object) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise ValueError(f"{value!r} is not a list of channel names. Give one such as ['Fp1', 'F7'].")
    return tuple(dict.fromkeys(value))


def _pairs(value: object) -> list[tuple[str, Any]]:
    items = list(value.items()) if isinstance(value, Mapping) else value
    if not isinstance(items, list | tuple) or not all(
        isinstance(item, list | tuple) and len(item) == 2 and isinstance(item[0], str) for item in items
    ):
        raise ValueError(f"{value!r} does not map group names to values. Give a dictionary.")
    if len({name for name, _ in items}) < len(items) or not all(name.strip() for name, _ in items):
        raise ValueError("Give each group a name of its own.")
    return [(name, entry) for name, entry in items]


def channel_groups(value: object) -> tuple[tuple[str, tuple[str, ...]], ...]:
    groups = tuple((name, channel_names(members)) for name, members in _pairs(value))
    for name, members in groups:
        if not members:
            raise ValueError(f"The group {name!r} has no channel. Add one, or remove the group.")
    return groups


def component_choices(value: object) -> tuple[tuple[str, int], ...]:
    pairs = _pairs(value)
    if not all(isinstance(index, Integral) and int(index) >= 0 for _, index in pairs):
        raise ValueError("A component is chosen by its index. Give a whole number from 0.")
    return tuple(sorted((name, int(index)) for name, index in pairs))


def quiet_stretch(value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    pair = isinstance(value, list | tuple) and len(value) == 2 and all(isinstance(x, Real) for x in value)
    if not pair or not 0 <= value[0] < value[1] < math.inf:
        raise ValueError("Give the quiet stretch as a start and a later end, in seconds from 0.")
    return float(value[0]), float(value[1])
