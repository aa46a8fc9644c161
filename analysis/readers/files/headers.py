"""Header files of text, with lines of key=value that may be grouped in [sections]."""

import re
from collections import defaultdict
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.disk import head
from analysis.readers.files.text import decode

_LARGEST_HEADER_BYTES = 1 << 25


def header_text(path: Path) -> str:
    text = head(path, _LARGEST_HEADER_BYTES + 1)
    if len(text) > _LARGEST_HEADER_BYTES:
        raise InputError(f"{path.name} is far too large to be a header. Export the recording again.")
    if text[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return text.decode("utf-16", "replace")
    return decode(text).removeprefix("\ufeff")


def sections(path: Path) -> dict[str, list[str]]:
    """The lines of each section, by its name in lower case. configparser rejects many real headers."""
    lines: dict[str, list[str]] = defaultdict(list)
    section = ""
    for line in map(str.strip, re.split(r"[\r\n]+", header_text(path))):
        if line.startswith("[") and line.endswith("]"):
            section = line[1:-1].strip().lower()
        elif line and not line.startswith(";"):
            lines[section].append(line)
    return lines


def key_values(lines: list[str]) -> dict[str, str]:
    """The values of key=value lines, by their keys in lower case."""
    pairs = (line.partition("=") for line in lines)
    return {key.strip().lower(): value.strip() for key, equals, value in pairs if equals}


def positive_number(values: dict[str, str], key: str, path: Path) -> float:
    try:
        number = float(values.get(key.lower(), "").replace(",", "."))
    except ValueError:
        number = 0
    if not 1e-12 < number < 1e15:
        raise InputError(f"The header {path.name} gives no valid {key}. Export the recording again.")
    return number
