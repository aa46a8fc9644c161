"""The rows of names and of units among the lines above a table's data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.readers.formats.tables.cells import is_clock, is_number
from analysis.readers.formats.tables.devices import Device, find_device, is_openbci
from analysis.readers.formats.tables.dialect import COMMENT, cells_of
from analysis.readers.formats.tables.preamble import stated_labels, stated_rates
from analysis.readers.matrices.timing import is_time_label, time_unit
from analysis.readers.options import ask
from analysis.readers.rules.labels import is_electrode
from analysis.readers.units import spell_unit

_LINES_SEARCHED = 12
_OTHER_UNIT = re.compile(r"(?i)[(\[]?(hh?:mm:ss.*|[\d.]+ ?m?s(ec)?|%|g|bpm|°c|a\.?u\.?|adu|-|units?)[)\]]?")
_GENERIC = re.compile(r"(?i)(ch(an(nel)?)?|eeg|exg|signal|value|amplitude|voltage|data|x|y)[\W_]*\d*(\W.*)?")


@dataclass(frozen=True)
class ColumnNames:
    """`header` is the row of names as written, if there is one; `preamble` is every other line."""

    labels: list[str]
    units: list[str]
    header: list[str]
    preamble: list[str]
    device: Device


def split_unit(cell: str) -> tuple[str, str]:
    """The label and the unit of a cell such as "Fp1 (uV)"."""
    match = re.fullmatch(r"(.+?)(?:\s*[(\[]([^()\[\]]+)[)\]]|(?: in |\s*[_ /,]\s*)([^\s_/,]+))", cell[:200])
    if match and spell_unit(unit := match[2] or match[3]):
        return match[1], unit
    return cell, ""


def is_numbering(row: Sequence[str]) -> bool:
    """Whether a row only numbers the columns, as pandas does for columns with no name."""
    numbers = list(row[1:] if row and not is_number(row[0]) else row)
    while numbers and not numbers[-1]:
        numbers.pop()
    counts = ([str(i + first) for i in range(len(numbers))] for first in (0, 1))
    return len(row) > 2 and len(numbers) > 1 and numbers in counts


def find_names(
    lines: Sequence[str], data: Sequence[Sequence[str]], delimiter: str, path: Path
) -> ColumnNames:
    """The labels and units that `lines` give to `data`, which are the first rows below, all of one width."""
    width = len(data[0])
    filled = [i for i, line in enumerate(lines) if line.strip(' \t,;|"#%')][-_LINES_SEARCHED:]
    units, unit_line, header, header_line, best = [""] * width, None, [], None, -1
    mismatch, device = None, Device()
    for i in reversed(filled):
        splits = list(_possible_splits(lines[i], delimiter))
        row = next((row for cells in splits if (row := _fit_to_columns(cells, data))), None)
        if row is None:
            if mismatch is None and 2 * sum(map(is_known_label, splits[0])) > max(len(splits[0]), 2):
                mismatch = (i, len(splits[0]))
        elif _is_units(row) and unit_line is None:
            units, unit_line = row, i
        elif (score := sum(map(_familiarity, row))) > best and (
            score or _may_be_names(lines[i], row, delimiter)
        ):
            header, header_line, best = row, i, score
    preamble = [line for i, line in enumerate(lines) if i not in (unit_line, header_line)]
    listed = (_fit_to_columns(cells, data) for cells in stated_labels(lines))
    if best <= 0 and (stated := next((row for row in listed if row and len(row) == width), None)):
        header, preamble = stated, list(lines)
        header = [
            "Timestamp" if is_clock(cell) else label for label, cell in zip(header, data[0], strict=True)
        ]
    elif best <= 0 and (not header or is_openbci(lines)) and (known_device := find_device(path, lines, data)):
        device, header, preamble = known_device, list(known_device.labels), list(lines)
    elif best <= 0 and mismatch and not COMMENT.match(lines[mismatch[0]]):
        cause = (
            f"{path.name} has {mismatch[1]} names above {width} columns of numbers, "
            "so they cannot be matched."
        )
        raise ask(
            "skip_lines", cause, "Correct the row of names or the delimiter, or skip the lines above the data"
        )
    cells = [""] * len(header) if is_numbering(header) else header or [""] * width
    pairs = [split_unit(cell) for cell in cells]
    units = [own or row for (_, own), row in zip(pairs, units + [""] * len(pairs), strict=False)]
    labels = [label for label, _ in pairs]
    if labels[0].lower() == "sample interval":  # PhysioNet gives the interval as this column's unit
        preamble.append(f"sample interval {units[0]}")
        labels[0] = "Sample index"
    preamble += [f"rate {match[1]}" for label in labels if (match := re.fullmatch(r"Time:(\d+Hz)", label))]
    return ColumnNames(labels, units, header, preamble, device)


def _possible_splits(line: str, delimiter: str) -> Iterator[list[str]]:
    """Ways to split a line of names, the likeliest first."""
    line = line[:50_000].lstrip("#%/ ") if COMMENT.match(line) else line[:50_000]
    yield cells_of(line, delimiter)
    if delimiter == " ":
        yield re.findall(r"(?:(?:EEG|POL|Elapsed|Channel) )?\S+(?: #| ?[(\[][^)\]]*[)\]])?", line)
        yield re.split(r"\s{2,}|\t", line.strip())
    for other in "\t;, ":
        if other != delimiter and 2 * sum(map(is_known_label, cells := cells_of(line, other))) > len(cells):
            yield cells


def _fit_to_columns(cells: list[str], data: Sequence[Sequence[str]]) -> list[str] | None:
    """The cells, one for each column, or None if they cannot be matched to the columns."""
    width = len(data[0])
    if len(cells) == width - 1 and not any(row[-1] for row in data):
        return [*cells, ""]  # each row ends in a delimiter
    if len(cells) == width - 1 and len(data) > 2 and is_numbering(["", *(row[0] for row in data)]):
        return ["", *cells]  # R names no column of row numbers
    while len(cells) > width and not cells[-1]:
        cells = cells[:-1]
    if len(cells) == width:
        return cells
    # Mind Monitor names a last column of notes that most rows leave out.
    if len(cells) == width + 1 and re.fullmatch(r"(?i)elements|notes?|comments?|events?|markers?", cells[-1]):
        return cells
    return None


def is_known_label(cell: str) -> bool:
    """Whether the cell names an electrode or time, or is a generic label such as "Ch 3"."""
    label = split_unit(cell)[0]
    return (
        is_electrode(label) or (len(label) < 30 and is_time_label(label)) or bool(_GENERIC.fullmatch(label))
    )


def _familiarity(cell: str) -> int:
    """How like a label the cell is. Electrodes count double, so that they beat a row that repeats "EEG"."""
    return is_known_label(cell) + is_electrode(split_unit(cell)[0])


def _is_units(row: Sequence[str]) -> bool:
    def is_unit(cell: str) -> bool:
        return bool(
            spell_unit(cell) or _OTHER_UNIT.fullmatch(cell) or (time_unit(cell) and len(cell.split()) == 1)
        )

    filled = [cell for cell in row if cell]
    return 2 * sum(map(is_unit, filled)) > len(filled) and not any(map(is_electrode, filled))


def _may_be_names(line: str, row: Sequence[str], delimiter: str) -> bool:
    """Whether a row of unfamiliar words is a header. A title, which may name the patient, must not pass."""
    if COMMENT.match(line) or stated_rates([line]) or any(re.search(r"[:=]", cell) for cell in row):
        return False
    if re.search(r"(?i)patient|subject |\bname\b|record|export", line):
        return False
    if len(row) == 1:
        return bool(re.fullmatch(r"\w\S*", split_unit(row[0])[0]))
    return 2 * sum(map(bool, row)) > len(row) or (len(row) == 2 and not row[0])
