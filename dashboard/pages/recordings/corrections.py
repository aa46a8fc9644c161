"""From the import preview's controls to the options with which a file is read."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from analysis.readers import OPTIONS, ReadOptions
from dashboard.ui.messages import without_flags as without_flags  # its released import path

# One field serves both of the readers' rates, and the channels' boxes serve `keep` and `drop`.
FIELDS = tuple(name for name in OPTIONS if name not in ("true_rate_hz", "keep", "drop"))
_KINDS = {".npy": {"matrix"}, ".mat": {"matrix", "mat"}}
_WITH_A_HEADER = {".edf", ".bdf", ".rec", ".vhdr", ".ahdr", ".set", ".fif", ".gz", ".lay"}


def applies(name: str, file: str | None) -> bool:
    """Whether this option can matter to this file. None does to a recording that came as samples."""
    if file is None:
        return False
    suffix = PurePath(file).suffix.lower()
    kinds = set() if suffix in _WITH_A_HEADER else _KINDS.get(suffix, {"matrix", "table"})
    return OPTIONS[name].applies in {"all", *kinds}


def text_of(name: str, options: Mapping[str, Any]) -> str:
    value = options.get("true_rate_hz", options.get(name)) if name == "rate_hz" else options.get(name)
    if isinstance(value, list):
        return ", ".join(value)
    return "" if value is None else str(value).removesuffix(".0")


def channel_choice(before: Mapping[str, Any], ticked: Sequence[str]) -> dict[str, list[str]]:
    """`keep` and `drop` once the boxes differ from `before["kept"]`. Undoing a change leaves no trace."""
    on = [name for name in ticked if name not in before["kept"]]
    off = [name for name in before["kept"] if name not in ticked]
    keep, drop = before["keep"], before["drop"]
    return {
        "keep": [name for name in keep if name not in off] + [name for name in on if name not in drop],
        "drop": [name for name in drop if name not in on] + [name for name in off if name not in keep],
    }


def read_options(
    stored: Mapping[str, Any], texts: Sequence[str | None], channels: Mapping[str, list[str]]
) -> ReadOptions:
    """The stored options with what the user has changed. `texts` are in the order of FIELDS."""
    pairs = zip(FIELDS, texts, strict=True)
    changes = {name: text or "" for name, text in pairs if (text or "") != text_of(name, stored)}
    if "rate_hz" in changes:  # whether or not the file states one, the user's counts
        changes["rate_hz"] = changes["true_rate_hz"] = changes["rate_hz"].replace(",", ".")
    return ReadOptions.from_dict({**stored, **changes, **channels})
