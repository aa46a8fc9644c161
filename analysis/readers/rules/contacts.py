"""Which labels number the contacts of a depth electrode, strip, grid or cap, such as LA1 to LA10."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from analysis.preprocessing.electrodes import standard_spelling

_NUMBERED = re.compile(r"(\D*[^\W\d]['’_ ]?)(\d{1,3})(?:-(?:\1)?\d+)?")
# What amplifiers call their spare inputs.
_INPUT = re.compile(
    r"(X|EXG?|EXT|EEG|EL|CH(AN(NEL)?)?|COLUMN|IN(PUT)?|AIN|AD?C|BIP(OLAR)?|DIFF?|POLY?|BN|NR"
    r"|SENSOR|SIG(NAL)?)[_ ]?"
)
# In the 10–10 system, no row of the first list has all of 1 to 4, and none of the second has both 4 and 7.
_ROWS_WITHOUT_1_TO_4, _ROWS_WITHOUT_7 = ("A", "M", "O", "FP", "FT", "TP"), ("C", "FC", "CP", "T")


def numbered_contacts(labels: Mapping[int, str], sites: Sequence[str]) -> set[int]:
    """The keys of those `labels` that are contacts. `sites` are the 10–20 names that the file seems to have.

    Some series, such as F1 to F8, may be either. They are scalp positions in a file with a whole cap, and
    contacts in one with other contacts.
    """
    series = _numbered_series(labels)
    certain, ambiguous = set(), []
    for stem, members in series.items():
        numbers = set(members.values())
        like_scalp = any(standard_spelling(labels[i].partition("-")[0]) for i in members if members[i] < 10)
        if not like_scalp and stem not in _ROWS_WITHOUT_1_TO_4:
            if _longest_run(numbers) >= 4 and not _INPUT.fullmatch(stem):
                certain |= set(members)
        elif {1, 2, 3, 4} <= numbers or _longest_run(numbers) >= 5:
            if (
                stem in _ROWS_WITHOUT_1_TO_4
                or 11 in numbers
                or (stem in _ROWS_WITHOUT_7 and {4, 7} <= numbers)
            ):
                certain |= set(members)
            else:
                ambiguous.append(stem)
    midline = [site for site in sites if site.endswith("z")]
    if len(midline) >= 4 or (midline and any(site.startswith("Fp") for site in sites)):
        return certain
    # A cap's rows run from left to right, as C5, C3, C1, C2; and it has other electrodes beside them.
    in_order = [stem for stem in ambiguous if (row := list(series[stem].values())) == sorted(row)]
    undecided = {i for stem in (in_order if midline or not certain else ambiguous) for i in series[stem]}
    alone = len(in_order) > 1 and len(undecided) == len(sites) and not {"FC", "CP"} & set(ambiguous)
    return certain | undecided if certain or alone else certain


def _numbered_series(labels: Mapping[int, str]) -> dict[str, dict[int, int]]:
    """Each label's number, by what stands before it."""
    digits: dict[str, dict[int, str]] = defaultdict(dict)
    for i, label in labels.items():
        if match := _NUMBERED.fullmatch(label.upper()):
            digits[match[1]][i] = match[2]
    series = {}
    for stem, members in digits.items():
        padded = any(text.startswith("0") and len(text) > 1 for text in members.values())
        # Beside C01 to C12, C3 is the scalp electrode.
        series[stem] = {i: int(text) for i, text in members.items() if len(text) > 1 or not padded}
    return series


def _longest_run(numbers: set[int]) -> int:
    runs: dict[int, int] = {}
    for number in sorted(numbers):
        runs[number] = runs.get(number - 1, 0) + 1
    return max(runs.values(), default=0)
