"""Nicolet, as the EPILEPSIAE database stores it: samples (.data) and a header (.head). Read by MNE."""

from datetime import datetime
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.binary import truncation_warnings
from analysis.readers.files.companions import required_companion, staging_folder
from analysis.readers.files.headers import key_values, positive_number, sections
from analysis.readers.files.limits import limits
from analysis.readers.formats.mne_raw import open_raw, raw_loader
from analysis.readers.options import ReadOptions
from analysis.readers.signals import Channel, Signals, Stream


def companions(path: Path) -> list[Path]:
    return [required_companion(path, "", ".head", "channel names and rate")]


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    from mne.io import read_raw_nicolet

    [head] = companions(path)
    header = key_values(sections(head)[""])
    labels = header.get("elec_names", "").strip("[]").split(",")
    limits().check("channels", len(labels), f"{path.name} has")
    if positive_number(header, "num_channels", head) != len(labels):
        raise InputError(f"{head.name} names another number of channels than it announces. Export it again.")
    if header.get("sample_bytes", "2") != "2":
        raise InputError(f"{path.name} does not hold the usual 16-bit samples. Export it as EDF.")
    rate_hz, stated = (
        positive_number(header, "sample_freq", head),
        int(positive_number(header, "num_samples", head)),
    )
    n_samples = path.stat().st_size // (2 * len(labels))
    warnings = truncation_warnings(path.name, n_samples, stated, rate_hz)
    if n_samples > stated:
        warnings.append(
            f"The header announces {stated / rate_hz:.6g} s, but the file holds more. All was read."
        )
    clean = (
        f"start_ts=2000-01-01 00:00:00.000\nnum_samples={n_samples}\nsample_freq={rate_hz}\n"
        f"conversion_factor={float(header['conversion_factor'])}\n"
        f"elec_names=[{','.join(f'C{i}' for i in range(len(labels)))}]\n"
    )
    with staging_folder({"clean.head": clean, "clean.data": path}) as folder:
        raw = open_raw(read_raw_nicolet, folder / "clean.data", "eeg")
        raw.filenames = [path]
    stream = Stream(n_samples, raw_loader(raw, path.name, per_volt=1e6))
    channels = [Channel(label, "µV", rate_hz) for label in labels]
    try:
        started_at = datetime.fromisoformat(header.get("start_ts", ""))
    except ValueError:
        started_at = None
    return Signals(channels, stream, (), warnings, [path, head], started_at=started_at)
