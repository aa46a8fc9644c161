"""BrainVision: a header (.vhdr), samples (.eeg) and markers (.vmrk).

MNE decodes the samples from a clean copy of the header. The markers are read here, because MNE discards the
times of "New Segment" markers, and with them the length of each pause.
"""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import companions
from analysis.readers.bounds import limits
from analysis.readers.companions import beside, needed, positive, sections, settings
from analysis.readers.raws import open_raw, raw_loader
from analysis.readers.signals import Channel, Signals, Stream
from analysis.readers.timeline import break_at, on_true_time, seam_warnings
from analysis.recording import Annotation

_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
# MNE holds the place of every line of a text data file in memory.
_LARGEST_TEXT_BYTES = 1 << 28


def files(path: Path) -> list[Path]:
    """The samples, and the markers if they are there."""
    common = settings(sections(path)["common infos"])
    if not common:
        raise InputError(f"{path.name} is not a BrainVision header. Export the recording again.")
    data, marks = (common.get(key, "").replace("$b", path.stem) for key in ("datafile", "markerfile"))
    suffix = Path(data).suffix.lower()
    found = [needed(path, data, suffix if suffix in (".dat", ".seg") else ".eeg")]
    return found + [marker for marker in [beside(path, marks, path.stem + ".vmrk")] if marker]


def read(path: Path) -> Signals:
    from mne.io import read_raw_brainvision

    header, (data, *marker) = sections(path), files(path)
    common = settings(header["common infos"])
    rate_hz = round(1e6 / positive(common, "SamplingInterval", path), 6)
    # Recorder rounds the interval, so that 512 Hz may be written as 1953.13 µs.
    rate_hz = round(rate_hz) if abs(round(rate_hz) / rate_hz - 1) < 1e-5 else rate_hz
    count = int(positive(common, "NumberOfChannels", path))
    limits().check("channels", count, f"{path.name} has")
    entries = settings(header["channel infos"])
    if any(f"ch{i + 1}" not in entries for i in range(count)):
        raise InputError(f"{path.name} describes fewer channels than it announces. Export it again.")
    fields = [[*entries[f"ch{i + 1}"].split(","), "", "", ""] for i in range(count)]
    warnings = _check_data(header, data, count, rate_hz, path)
    with companions.staged({"clean.vhdr": _clean_header(header, fields)}) as folder:
        raw = open_raw(read_raw_brainvision, folder / "clean.vhdr", overrides={"data_fname": data})
    channels = [Channel(name.replace("\\1", ","), unit or "µV", rate_hz) for name, _, _, unit, *_ in fields]
    stream = Stream(int(raw.n_times), raw_loader(raw, data.name))
    notes: list[Annotation] = []
    if marker:
        stream, notes = _with_markers(stream, marker[0], rate_hz)
    elif common.get("markerfile"):
        warnings.append(f"{path.stem}.vmrk is missing, so there are no annotations, and pauses are unknown.")
    return Signals(channels, lambda rate, kept: stream, notes, warnings, [path, data, *marker])


def _check_data(
    header: dict[str, list[str]], data: Path, count: int, rate_hz: float, path: Path
) -> list[str]:
    """Refuse the variants that MNE would take for the usual one, and tell what is missing."""
    common, binary = settings(header["common infos"]), settings(header["binary infos"])
    vectorized = common.get("dataorientation", "").upper() == "VECTORIZED"
    is_text = common.get("dataformat", "").upper() == "ASCII"
    variants = {
        "spectra, not samples": not common.get("datatype", "TIMEDOMAIN").upper().endswith("TIMEDOMAIN"),
        "big-endian numbers": binary.get("usebigendianorder", "").upper() == "YES",
        "headers among its samples": any(
            binary.get(key, "0") != "0"
            for key in ("dataoffset", "segmentheadersize", "channeloffset", "trailersize")
        ),
        "numbers of an unusual type": not is_text
        and binary.get("binaryformat", "").upper() not in _SAMPLE_BYTES,
        "text with a channel on each line": is_text and vectorized,
        "text with other columns before its samples": settings(header["ascii infos"]).get("skipcolumns", "0")
        != "0",
        "a very long text": is_text and data.stat().st_size > _LARGEST_TEXT_BYTES,
    }
    if variant := next((text for text, holds in variants.items() if holds), None):
        raise InputError(f"{path.name} describes {variant}. Export it as multiplexed binary data, or as EDF.")
    if is_text:
        return []
    found, warnings = companions.whole_samples(data, count * _SAMPLE_BYTES[binary["binaryformat"].upper()])
    stated = int(common["datapoints"]) if common.get("datapoints", "").isdigit() else found
    if vectorized and (warnings or stated != found):
        raise InputError(
            f"{data.name} is cut short or too long. It stores one channel after another, so they cannot be "
            "told apart. Copy it again."
        )
    return companions.cut_short(data.name, found, stated, rate_hz) or warnings


def _clean_header(header: dict[str, list[str]], fields: list[list[str]]) -> str:
    """Every unit is V, so that MNE gives the file's own numbers."""
    common = {"dataorientation": "MULTIPLEXED", "dataformat": "BINARY"} | settings(header["common infos"])
    text = {"skiplines": "0"} | settings(header["ascii infos"])
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        *(f"{key}={common[key].upper()}" for key in ("dataformat", "dataorientation")),
        f"NumberOfChannels={len(fields)}\nSamplingInterval=1000",
        f"[Binary Infos]\nBinaryFormat={settings(header['binary infos']).get('binaryformat', '').upper()}",
        f"[ASCII Infos]\nSkipLines={min(int(text['skiplines']), 1000)}",
        f"DecimalSymbol={',' if text.get('decimalsymbol') == ',' else '.'}",
        "[Channel Infos]",
        *(f"Ch{i + 1}=C{i},,{float(field[2] or 1)!r},V" for i, field in enumerate(fields)),
    ]
    return "\n".join(lines) + "\n"


def _with_markers(stream: Stream, path: Path, rate_hz: float) -> tuple[Stream, list[Annotation]]:
    notes, pauses, seams = [], [], []
    last: tuple[int, datetime | None] = (0, None)
    for entry in settings(sections(path)["marker infos"]).values():
        kind, text, position, size, _, date, *_ = (part.strip() for part in [*entry.split(","), *[""] * 5])
        if not position.isdecimal() or len(position) > 15:
            continue
        sample = max(int(position) - 1, 0)
        if kind != "New Segment":
            label = f"{kind}/{text}".replace("\\1", ",")
            notes.append(
                Annotation(sample / rate_hz, int(size[:15]) / rate_hz if size.isdecimal() else 0, label)
            )
            continue
        now = _date(date)
        lost = (
            round((now - last[1]).total_seconds() * rate_hz) - (sample - last[0]) if now and last[1] else -2
        )
        if lost > 1:
            pauses.append((sample, lost))
        elif lost < -1:
            seams.append(sample)
        last = (sample, now)
    warnings = seam_warnings(seams, stream.n_samples, rate_hz)
    if (latest_s := max((note.onset_s for note in notes), default=0)) > stream.n_samples / rate_hz:
        warnings.append(
            f"The markers go on for {latest_s - stream.n_samples / rate_hz:.6g} s after the samples end, so "
            "the recording is probably cut short."
        )
    stream = break_at(replace(stream, pauses=pauses, warnings=warnings), seams)
    return stream, on_true_time(notes, stream, rate_hz)


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
