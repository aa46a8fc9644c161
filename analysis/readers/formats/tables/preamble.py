"""What the lines above a table say of its rate, unit and columns. Nothing else in them is kept."""

import re
from collections.abc import Iterator, Sequence

from analysis.readers.formats.tables.devices import is_openbci
from analysis.readers.matrices.timing import time_unit
from analysis.readers.units import spell_unit

_NUMBER = r"(\d{1,9}(?:[.,]\d+)?(?:e[-+]?\d\d?)?)(?![\d/:]|[-.,]\d)"
_BETWEEN = r"""[\s:=,;|"']*(?:(?:is|of|at|was)\s+)?"""
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _.-]?(?:rate|freq(?:uency)?)|sampled|\bsampling|\b(?:fs|f_s|srate|sfreq)"
    r"|abtast(?:rate|frequenz)|[ée]chantillonnage|muestreo|дискретизации"
    r"""|(?:^|[#%,;:])[\s"]*(?:rate|frequency(?=.{1,12}hz\W*$)))"""
    rf"(?:[ _,]*(?:in )?[(\[]?(k?hz)[)\]]?)?{_BETWEEN}(?:eeg_)?{_NUMBER}[\s,;]*(khz)?"
)
_LONE_RATE = re.compile(rf"\W*{_NUMBER} ?(k?hz)\W*")
_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:interval|period)|\bdt)"
    rf"(?:[ _]*[(\[]?([mµu]?s)[)\]]?)?{_BETWEEN}{_NUMBER}[\s,;]*([^\W\d]*)"
)
_UNIT = re.compile(r"""(?:\bunits?|einheit|\bin)\b[\s:=,;"'(\[]+([^\s,;"')\].]+)""", re.IGNORECASE)
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}


def stated_rates(lines: Sequence[str]) -> list[float]:
    """Each different rate that the lines state clearly."""
    rates = []
    for line in (line[:4000].lower() for line in lines):
        stated = [(number, before or after) for before, number, after in _RATE.findall(line)]
        stated += [(match[1], match[2]) for match in [_LONE_RATE.fullmatch(line)] if match]
        for number, unit in stated:
            if unit == "khz" or not re.fullmatch(r"1?\d[.,]\d{3}", number):  # 1,000 Hz may be 1 or 1000
                rates.append(float(number.replace(",", ".")) * (1000 if unit == "khz" else 1))
        for before, number, after in _INTERVAL.findall(line):
            if interval_s := float(number.replace(",", ".")) * _SECONDS.get(
                time_unit(before or after) or "", 0
            ):
                rates.append(1 / interval_s)
    return sorted({round(rate, 6) for rate in rates} - {0})


def stated_unit(lines: Sequence[str]) -> str:
    units = {spell_unit(word) for line in lines for word in _UNIT.findall(line[:4000])} - {None}
    if not units and is_openbci(lines):
        return "µV"
    return units.pop() or "" if len(units) == 1 else ""


def stated_labels(lines: Sequence[str]) -> Iterator[list[str]]:
    """Ways to read the names that a comment lists, as Emotiv's TestBench does."""
    text = "\n".join(lines)
    if match := re.search(r"\b(?:labels|channels|columns) ?[:=] ?(.+)", text, re.IGNORECASE):
        for names in (re.split(r"[,;\t]", match[1])[0].split(), re.split(r"[,;\s]+", match[1].strip())):
            if names and not names[0].isdigit():
                yield names
