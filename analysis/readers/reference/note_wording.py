"""What the words of a note, or a table's event type, say about a seizure.

Free text cannot always be read rightly, so whoever scores by these rules shows what they made of each note.
"""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Role = Literal["seizure", "start", "end", "none"]


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


# With the Temple corpus's codes, such as "fnsz", and the German, Dutch and Romance words.
_SEIZURE = _words(
    r"(?:pseudo|non|anti)?(?:seizures?|siezures?|seizing|seiz|szs?|szr|sze)|(?:inter|pre|post|peri|non)?ictal"
    r"|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my|ne)sz|f?btcs?|gtcs?|tonic clonic(?! seiz| sz)|status epilepticus"
    r"|ncse|pnes|absences?(?! of| seiz| sz)|convulsions?|anfall|anfalls(?=beginn|ende)\w+|aanval"
    r"|crises?|crisi"
)
_NEGATION = r"no|not|nor|never|none|neither|without|denies|denied|negative|absence of|free of|isnt|wasnt"
_NEGATION += r"|doesnt|didnt|nil|unlikely|keine?|geen|pas|sans|sin|nessuna"
# A negation reaches to the end of its clause, or to one of these: "no response during seizure".
_DENIED_BEFORE = re.compile(
    rf"\b(?:{_NEGATION})\b(?!.*\b(?:during|throughout|while|until|despite)\b)|\bnon $"
)
_DENIED_AFTER = re.compile(
    r"^ (?:(?:activity|pattern|is|was|are|were) )*(?:free|absent|unlikely|excluded|ruled out|denied"
    r"|not (?:seen|observed|noted|recorded|captured|present|confirmed|detected|found))\b"
    r"|^ (?:, )?(?:not epileptic|not confirmed|ruled out|unlikely)\b"
    r"|^ ?,? ?(?:no|none|nil|negative|false)$|\bfalse (?:alarm|positive|detection)"
)
_NOT_EPILEPTIC = _words(r"psychogenic|non ?epileptic|pseudo\w*|functional|dissociative|pnes|nesz|mimics?")
_OUTSIDE = re.compile(
    r"\b(?:inter|pre|post|peri|before|after|between|since|following|prior to) ?(?:the |a |an )?$"
)
_PAST = _words(r"history|hx|h o|yesterday|ago|at home|(?:last|previous|prior|known) (?:seiz\w*|sz)")
_EQUIPMENT = _words(
    r"button|pushbutton|test(?:ing)?|detect(?:ors?|ions?)|alarms?|alerts?|probability|persyst|software"
)
# In these the seizure only qualifies another noun: "seizure precautions".
_OTHER_NOUN = re.compile(
    r"^ (?:like|precautions?|pads?|protocol|medications?|meds?|medicines?|drugs?|disorder|risk|diary|log"
    r"|monitor(?:ing)?|watch|threshold|burden|trend|count|frequency|prophylaxis|provocation|induction|clinic"
    r"|(?:onset )?zone|focus|inter ?ictal)\b"
)
_UNCERTAIN = _words(
    r"possibl[ey]|poss|maybe|query|questionable|suspect(?:ed)?|suspicious|r o|rule out|vs|versus"
)

_STARTS = r"onset|start(?:s|ed|ing)?|begin(?:s|ning)?|began|anfallsbeginn|beginn|debut|inicio|inizio"
_ENDS = r"end(?:s|ed|ing)?|offset|stop(?:s|ped)?|terminat\w+|cease[sd]|cessation|resolve[sd]|resolution"
_ENDS += r"|finish(?:es|ed)?|ende|einde|fine?"
_START = re.compile(rf"\b(?:{_STARTS})\b|^ on$")
_FILLERS = r"(?:(?:is|has|now|activity|pattern|event|eeg|clinical|electrographic|[a-z]) )*"
# "Over" and "off" end a seizure only as the last word: "seizure over left temporal" goes on.
_END_AFTER = re.compile(
    rf"^ (?:, )?{_FILLERS}(?:(?:{_ENDS})\b(?! \w+ing\b)|(?:over|off|done)(?: now)?(?: ,|$))"
)
_END_BEFORE = re.compile(
    rf"\b(?:{_ENDS}) (?:(?:of|de|,) (?!hv|hyperv|phot|sleep)(?:\w+ ){{0,3}})?{_FILLERS}$"
)
_BARE_END = re.compile(rf"{_FILLERS}(?:{_ENDS})(?: of (?:the )?event)?")
# A comma within "no spikes, sharp waves or seizures" ends no clause.
_LIST_COMMA = re.compile(r" ,(?=(?: [\w,]+){1,6} n?or )")
_ORDINARY = _words(
    r"bckg|background|baseline|normal|rest(?:ing)?|eyes?|blinks?|sleep\w*|a?wake|drows\w+|n?rem|stage|arousal"
    r"|artif\w+|artef\w+|artf|bad|noise|muscle|musc|eyem|chew\w*|movement|photic|photo|hv|hyperventilation"
    r"|spikes?|sharps?|spsw|ieds?|discharges?|[glb]i?p[l]?e?ds?|slow\w*|calibration|impedance|boundary"
    r"|new segment|stim\w*"
)


@lru_cache(4096)
def read_wording(text: str) -> tuple[Role, str] | None:
    """The role that the words give a note and, for "none", why. None if they name no seizure."""
    words = _LIST_COMMA.sub("", plain_words(text))
    readings = [
        _read_mention(words[: mention.start()], mention[0], words[mention.end() :], "?" in text)
        for mention in _SEIZURE.finditer(words)
    ]
    return next((reading for reading in readings if reading[0] != "none"), readings[0] if readings else None)


def is_bare_end(text: str) -> bool:
    """Whether the note says no more than "offset" or "EEG end"."""
    return len(text) < 40 and _BARE_END.fullmatch(plain_words(text)) is not None


def is_ordinary(event_type: str) -> bool:
    """Whether this names something that is known not to be a seizure."""
    return _ORDINARY.search(plain_words(event_type)) is not None


def plain_words(text: str) -> str:
    """Lower-case words without accents or numbers, and a comma between clauses. "SzOnset_2" is "sz onset"."""
    text = re.sub("[\u0300-\u036f'\u2019]", "", unicodedata.normalize("NFKD", text))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text).lower()
    text = re.sub(
        r"\b(seizure|sz)(?=onset|offset|start|begin|end|stop|free)|\b(no)(?=seiz|sz)", r"\g<0> ", text
    )
    text = re.sub(r"\bw/o\b", "without", re.sub(r"\b(?:no\.? ?(?=\d)|\d+(?:st|nd|rd|th)\b)", "", text))
    tokens = re.findall(r"[^\W\d_]+|[,;:.()]| - ", text)
    words = " ".join(token if token.isalpha() and token not in ("but", "then") else "," for token in tokens)
    return re.sub(r"(?:, )+,", ",", words).strip(", ")


def _read_mention(before: str, term: str, after: str, questioned: bool) -> tuple[Role, str]:
    lead, rest = before.rpartition(",")[2], after.partition(",")[0]
    note = before + term + after
    objections = {
        "denied": _DENIED_BEFORE.search(lead) or _DENIED_AFTER.search(after) or term.startswith("non"),
        "not epileptic": _NOT_EPILEPTIC.search(re.sub(r"\bnot? (?:an? )?\w+", "", note)),
        "before or after a seizure": _OUTSIDE.search(lead)
        or term.startswith(("inter", "pre", "post", "peri")),
        "about the past": _PAST.search(note),
        "about equipment": _EQUIPMENT.search(f"{lead}{term}{' '.join(rest.split(' ')[:3])}")
        or "persyst" in note,
        "about something else": _OTHER_NOUN.search(after) or (lead + term).count("anti ") or "antis" in term,
        "uncertain": questioned or _UNCERTAIN.search(lead + term) or _UNCERTAIN.match(after.lstrip(" ,")),
    }
    if reason := next((reason for reason, holds in objections.items() if holds), None):
        return "none", reason
    if _END_AFTER.search(after) or term == "anfallsende":
        return "end", ""
    if _START.search(lead + term) or _START.search(after):
        return "start", ""
    return "end" if _END_BEFORE.search(before) else "seizure", ""
