"""The limits on what is read, and the environment variables that set them."""

import math
import os
import re
from dataclasses import dataclass

from analysis.errors import InputError

_VARIABLES = {
    "file_bytes": "ICTOSCOPE_MAX_FILE_SIZE",
    "unpacked_bytes": "ICTOSCOPE_MAX_UNPACKED_SIZE",
    "archive_files": "ICTOSCOPE_MAX_ARCHIVE_FILES",
    "in_memory_bytes": "ICTOSCOPE_MAX_MATLAB_SIZE",
    "channels": "ICTOSCOPE_MAX_CHANNELS",
    "rate_hz": "ICTOSCOPE_MAX_RATE_HZ",
    "duration_h": "ICTOSCOPE_MAX_HOURS",
}


@dataclass(frozen=True)
class Limits:
    """The largest input that is accepted. `in_memory_bytes` bounds MATLAB files, which are loaded whole."""

    file_bytes: int = 4 << 30
    unpacked_bytes: int = 8 << 30
    archive_files: int = 2000
    in_memory_bytes: int = 1 << 30
    channels: int = 512
    rate_hz: int = 20_000
    duration_h: int = 14 * 24

    def check(self, field: str, amount: float, subject: str) -> None:
        """Refuse an amount past a limit. `subject` is the start of a sentence, such as "night.edf holds"."""
        if amount > getattr(self, field):
            raise self.refusal(field, f"{subject} {_amount_text(field, amount)}")

    def refusal(self, field: str, cause: str) -> InputError:
        return InputError(
            f"{cause}, and the limit is {_amount_text(field, getattr(self, field))}. "
            f"Export a smaller part, or raise {_VARIABLES[field]}."
        )


def limits() -> Limits:
    """The limits in force: the defaults, unless the environment sets others."""
    texts = {field: os.environ.get(name, "").strip() for field, name in _VARIABLES.items()}
    return Limits(**{field: _parse_amount(field, text) for field, text in texts.items() if text})


def size_text(size: float) -> str:
    power = min(int(math.log2(max(size, 1)) // 10), 4)
    return f"{size / 1024**power:.4g} {('bytes', 'KiB', 'MiB', 'GiB', 'TiB')[power]}"


def _amount_text(field: str, amount: float) -> str:
    if field.endswith("_bytes"):
        return size_text(amount)
    unit = {"archive_files": "files", "channels": "channels", "rate_hz": "Hz", "duration_h": "hours"}[field]
    return f"{amount:.7g} {unit}"


def _parse_amount(field: str, text: str) -> int:
    is_size = field.endswith("_bytes")
    match = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) *(?:([KMGT])(I?))?(B?)", text.upper())
    if match and (is_size or not (match[2] or match[4])):
        base = 1000 if match[4] and not match[3] else 1024
        if amount := int(float(match[1]) * base ** " KMGT".index(match[2] or " ")):
            return amount
    wanted = "a size such as 500MB or 4GiB" if is_size else "a whole number above 0"
    raise InputError(f"{_VARIABLES[field]} is {text!r}. Set it to {wanted}.")
