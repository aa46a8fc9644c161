"""Channel labels: clean unique names, and which of them are EEG."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.preprocessing.electrodes import standard_spelling
from analysis.readers.rules.contacts import numbered_contacts

_LONGEST_NAME = 48
_PREFIX = re.compile(r"^(?:(?:EEG|POL|RAW)[ ._:-]+|EEG(?=[A-Z]{1,2}(?:Z|\d)))+(?=\S)", re.IGNORECASE)
_REFERENCE = re.compile(r"C?REF\d?|RF|C?LE|LM|AVG?|AVE|AVR|C?AR|AA|G2|ORG|GND|[AM][12]|A12|[AM]1[+/]?[AM]2")
_EAR = re.compile(r"[AM][12]")
# EEG electrodes with no place on the 10–10 grid: sphenoidal, zygomatic, inion, cerebellar and 10–5 sites.
_OTHER_SITE = re.compile(
    r"(SP|ZY|CB|I|OI)([12Z])|(AFP|AFF|FFC|FFT|FCC|FTT|CCP|TTP|CPP|TPP|PPO|POO)(Z|\d\d?H?)"
)
_SPHENOIDAL = re.compile(
    r"(?i)(?<![^\W_])(?:SP(?:H|HEN|HENOID(?:AL)?)?[ _-]?([12]|L(?:EFT)?|R(?:IGHT)?)"
    r"|(L(?:EFT)?|R(?:IGHT)?)[ _-]?SPH(?:EN|ENOID(?:AL)?)?)(?![^\W_])"
)
# What stands before an electrode's name, up to the first or the last mark that can end it.
_BEFORE_NAME = (re.compile(r".*[ _:/.]"), re.compile(r".*?-"))
# Matched against whole words of a label, less their numbers.
_NOT_EEG = {
    "ECG": r"\w?E[CK]G\w{0,2}|ЭКГ",
    "EOG": r"\w{0,2}EOG\w{0,5}|[LR]OC|EO|EYES?|LUC|RLC|PG|ЭОГ",
    "EMG": r"\w?EMG\w{0,4}|EM|CHIN|LEG|SUBMENTAL|ЭМГ",
    "oximetry or pulse": r"S[AP]O|OSAT|OXI?|OXYGEN|OXIMETRY|PLETH?|PULSE?|PULSERATE|HR|HEART|BPM|PPG|PR|IBI",
    "breathing": r"RESP\w*|(AIR)?FLOW|THOR(AX)?|CHEST|ABD(O|OMEN)?|SNORE|NASAL|THERM\w*|(ET)?CO|EFFORT",
    "markers": r"MARK(ER)?S?|MKR?|EVENTS?|TRIG(GER)?S?|TRG|STATUS|STIM?|STIMULUS|ANNOTATIONS?|PHO(TIC|TO)?"
    r"|SYNC|LABELS?|CLASS|TARGET|SEIZURE|ELEMENTS|BUTTON",
    "DC input": r"DC",
    "motion sensor": r"ACC(EL\w*)?[XYZ]?|GYRO?(SCOPE)?[XYZ]?|MAG[XYZ]?|[AG][XYZ]|MOT|MOTION|POS(ITION)?",
    "signal quality": r"CQ|EQ|HSI|QUALITY|IMPEDANCE|BATT(ERY)?|INTERPOLATED|HEADBAND\w*|VALIDATION|RSSI",
    "index or counter": r"INDEX|IDX|COUNT(ER)?|PACKET|PACKAGE|UNNAMED|SEQ(UENCE)?|EPOCH|TRIAL|SUBJECT|ID",
    "time": r"TIME(STAMP)?S?|DATE(TIME)?",
    "derived measure": r"POW|PM|BURSTS|SUPPR",
    "auxiliary input": r"AUX|ANALOG|DIGITAL|OTHER|UNUSED|USED|MISC|ERGO?|GSR|EDA|TEMP(ERATURE)?|VNS|BP",
}
_NOT_EEG_WORDS = {reason: re.compile(pattern) for reason, pattern in _NOT_EEG.items()}
# Short names of sensors that also name depth electrodes: ACC1 to ACC8 lie in the anterior cingulate.
_DEPTH_CONTACT = re.compile(r"(ACC|CO|EM|EO|HR|ID|[LR]OC|MAG|MOT|PG|PM|POS|PR|TEMP)'?\d+")
_BAND_POWER = re.compile(r"(DELTA|THETA|ALPHA|BETA|GAMMA)_[A-Z]{1,2}\d+")
_COUNTER = re.compile(r"(SAMPLES?|ROW|FRAME)[ _]?(#|N[OR]\.?|NUM(BER)?)?|N[OR]\.?|#")
# With this many 10–20 names a file is a scalp recording, whatever else it holds.
SCALP_MONTAGE = 8
# Reasons that rest on the other labels, so that the channel may be EEG after all.
UNCERTAIN_REASONS = _UNKNOWN_SITE, _EXTERNAL = "not a 10–20 electrode", "external input"
EAR_REASON = "ear or mastoid reference"


@dataclass(frozen=True)
class ChannelName:
    """A channel's clean name, and what its label says of it.

    `not_eeg` says why the channel is left out, and is empty for EEG. `uncertainty` says why it is a guess
    that the channel is EEG.
    """

    text: str
    not_eeg: str = ""
    on_scalp: bool = False
    uncertainty: str = ""


@dataclass(frozen=True)
class _ParsedLabel:
    label: str
    site: str = ""  # an electrode, spelled the usual way
    reference: str = ""


def name_channels(labels: Sequence[str]) -> tuple[list[ChannelName], list[str]]:
    """A name for each label, and warnings. What a label means depends on the others beside it."""
    parts = [_parse_label(label) for label in _without_shared_prefix([_tidy(label) for label in labels])]
    warnings = []
    contacts = _contacts(parts)
    if any(standard_spelling(parts[i].site) for i in contacts):
        example = next(parts[i].site for i in sorted(contacts) if standard_spelling(parts[i].site))
        warnings.append(
            f"Labels such as {example} number the contacts of a depth electrode, strip or cap here, and are "
            f"not 10–20 positions. They are written {_as_contact(example)}."
        )
    for i in contacts:
        parts[i] = _ParsedLabel(
            _as_contact(_without_affixes(parts[i].label)) if parts[i].site else parts[i].label
        )
    names = [_name(part, text) for part, text in zip(parts, _display_names(parts), strict=True)]
    scalp = sum(name.on_scalp for name in names)
    for i in contacts:
        names[i] = ChannelName(_without_affixes(parts[i].label))
    unknown = [i for i, name in enumerate(names) if not name.not_eeg and not parts[i].site]
    is_scalp = scalp >= SCALP_MONTAGE or scalp > len(unknown)
    for i in set(unknown) - contacts:
        if is_scalp:
            names[i] = replace(names[i], not_eeg=_UNKNOWN_SITE)
        elif contacts and re.fullmatch(r"(?i)EXG? ?\d", names[i].text):  # BioSemi's, beside its cap
            names[i] = replace(names[i], not_eeg=_EXTERNAL)
        elif contacts:
            names[i] = replace(names[i], uncertainty="nothing says what they record")
    if is_scalp:
        for i in contacts:
            names[i] = replace(
                names[i], uncertainty="they are numbered like the contacts of a depth electrode or strip"
            )
        for i, part in enumerate(parts):
            if _EAR.fullmatch(part.site) and not standard_spelling(part.reference):
                names[i] = replace(names[i], not_eeg=EAR_REASON)
    texts = unique([name.text or f"Ch{i + 1}" for i, name in enumerate(names)])
    return [replace(name, text=text) for name, text in zip(names, texts, strict=True)], warnings


def unique(names: Sequence[str]) -> list[str]:
    """The names with each repeat numbered, as in "T8-P8 (2)"."""
    taken, result = set(names), []
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            name = f"{name} ({seen[name]})"
            taken.add(name)
        result.append(name)
    return result


def is_electrode(label: str) -> bool:
    return bool(_parse_label(_tidy(label)).site)


def not_eeg(label: str) -> str:
    """Why a label alone rules its channel out, or ""."""
    label = label.upper()
    if _COUNTER.fullmatch(label):
        return "index or counter"
    if label and not any(character.isalnum() for character in label):
        return "dummy channel"
    if "$" in label:
        return "auxiliary input"
    if _BAND_POWER.fullmatch(label):
        return "derived measure"
    words = re.findall(r"[^\W\d_]+", label)
    return next((why for why, pattern in _NOT_EEG_WORDS.items() if any(map(pattern.fullmatch, words))), "")


def _tidy(label: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in label[:200])
    # A comma would split the name in a list of channels.
    return " ".join(printable.replace(",", " ").split()).strip("'\" ")[:_LONGEST_NAME]


def _site(text: str) -> str:
    upper = text.upper()
    if match := _OTHER_SITE.fullmatch(upper):
        return (match[1] or match[3]) + (match[2] or match[4]).lower()
    return standard_spelling(text) or (upper if _EAR.fullmatch(upper) else "")


def _parse_label(label: str) -> _ParsedLabel:
    core = _PREFIX.sub("", label)
    core = re.sub(r" \(\d+\)$|[ ._-]+EEG$", "", core, flags=re.IGNORECASE)
    core = _SPHENOIDAL.sub(lambda match: "SP1" if (match[1] or match[2])[0] in "1Ll" else "SP2", core)
    pieces = [piece for piece in re.split(r"[\s.:_()–−-]+", core) if piece and piece.upper() != "EEG"]
    if len(pieces) > 1 and pieces[-1].isdigit() and len(pieces[-1]) == 1:
        pieces.pop()  # MNE and pandas number a repeated label
    if len(pieces) == 3 and _REFERENCE.fullmatch("".join(pieces[1:]).upper()):
        pieces[1:] = ["".join(pieces[1:])]
    if not 1 <= len(pieces) <= 2 or not _site(pieces[0]):
        return _ParsedLabel(label)
    reference = pieces[1] if len(pieces) == 2 else ""
    if not_eeg(reference) or (reference.isdigit() and " " in core):
        return _ParsedLabel(label)
    return _ParsedLabel(label, _site(pieces[0]), _site(reference) or reference)


def _without_affixes(label: str) -> str:
    """A label that names no electrode, less its type and its reference."""
    core = _PREFIX.sub("", label)
    core = core if core[:1].isalpha() and not re.fullmatch(r"(?i)ch(an(nel)?)?\W*\d+", core) else label
    return re.sub(r"(?i)(?<=\w)-(ref|le|avg?)$", "", core)


def _without_shared_prefix(labels: list[str]) -> list[str]:
    """The labels without a prefix that hides most of their 10–20 names, such as "Amplifier 1_" or "Ch7_"."""
    signals = [label for label in labels if not not_eeg(label)]
    hidden = [label for label in signals if not _parse_label(label).site]
    for pattern in _BEFORE_NAME:
        revealed = defaultdict(list)
        for label in hidden:
            if (match := pattern.match(label)) and standard_spelling(
                (part := _parse_label(label[match.end() :])).site
            ):
                revealed[re.sub(r"\d+", r"\\d+", re.escape(match[0]))].append((part.site, part.reference))
        for prefix, sites in revealed.items():
            rows = {site.rstrip("z0123456789") for site, _ in sites}
            # L_C1 to L_C8 are one depth electrode, and names that come twice are two people's.
            is_montage = len(set(sites)) == len(sites) and (len(rows) > 1 or len(sites) < 4)
            if (
                is_montage
                and len(sites) > max(len(signals) / 2, 1)
                and not re.search("(?i)[si]eeg|ecog", prefix)
            ):
                return [re.sub(f"^{prefix}(?=.)", "", label) for label in labels]
    return labels


def _contacts(parts: Sequence[_ParsedLabel]) -> set[int]:
    labels = {i: _without_affixes(part.label) for i, part in enumerate(parts)}
    sites = [part.site for part in parts if standard_spelling(part.site)]
    contacts = numbered_contacts({i: label for i, label in labels.items() if not not_eeg(label)}, sites)
    if contacts or len(sites) < SCALP_MONTAGE:
        stems = {
            i: match[1] for i, label in labels.items() if (match := _DEPTH_CONTACT.fullmatch(label.upper()))
        }
        sizes = Counter(stems.values())
        contacts |= {i for i, stem in stems.items() if sizes[stem] > 4}
    return contacts


def _as_contact(label: str) -> str:
    return re.sub(r"(?<=[A-Za-z])(?=\d)", "_", label) if standard_spelling(label.partition("-")[0]) else label


def _display_names(parts: Sequence[_ParsedLabel]) -> list[str]:
    """Each name, with its reference only where that is another electrode or tells two channels apart."""
    references = [part.reference for part in parts if standard_spelling(part.site) and part.reference]
    common = references[0] if len(references) > 2 and len(set(references)) == 1 else ""

    def is_plain(part: _ParsedLabel) -> bool:
        if _EAR.fullmatch(part.site) and _EAR.fullmatch(part.reference):
            return False
        return part.reference in ("", common) or bool(_REFERENCE.fullmatch(part.reference.upper()))

    variants = defaultdict(set)
    for part in filter(is_plain, parts):
        variants[part.site].add(part.reference.upper())
    texts = []
    for part in parts:
        if not part.site:
            texts.append(part.label if not_eeg(part.label) else _without_affixes(part.label))
        elif not part.reference or (is_plain(part) and len(variants[part.site]) == 1):
            texts.append(part.site)
        else:
            texts.append(f"{part.site}-{part.reference}")
    return texts


def _name(part: _ParsedLabel, text: str) -> ChannelName:
    return (
        ChannelName(text, on_scalp=bool(standard_spelling(part.site)))
        if part.site
        else ChannelName(text, not_eeg(part.label))
    )
