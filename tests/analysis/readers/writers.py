"""Small files of every format, written byte by byte so that each fault can be put in."""

import struct

import numpy as np
from scipy.io import savemat

PATIENT = "Secret_Surname"
LABELS = ("Fp1", "Fp2", "Cz")


def eeg(n_channels=3, n_samples=500, seed=0):
    """Whole µV, which every format stores exactly."""
    return np.random.default_rng(seed).normal(0, 30, (n_channels, n_samples)).round()


def warned(recording, *words):
    return any(all(word in warning for word in words) for warning in recording.warnings)


def write_edf(
    path,
    signals,
    labels=LABELS,
    *,
    record_s=1,
    n_records=5,
    units="uV",
    gain=1.0,
    starts=None,
    notes=b"",
    kind="",
    stated_records=None,
    date="01.01.20",
    bdf=False,
):
    """`signals` are digital values. `starts` gives each record's time, and so makes the file EDF+."""
    width = 3 if bdf else 2
    rows = [np.asarray(signal, "<i4").reshape(n_records, -1) for signal in signals]
    blocks = [row.view("u1").reshape(n_records, -1, 4)[:, :, :width].reshape(n_records, -1) for row in rows]
    labels = list(labels)
    units = [units] * len(rows) if isinstance(units, str) else list(units)
    if starts is not None:
        texts = [f"{start:+.7f}\x14\x14\0".encode() + notes * (i == 0) for i, start in enumerate(starts)]
        blocks.append(
            np.frombuffer(b"".join(text.ljust(120, b"\0") for text in texts), "u1").reshape(-1, 120)
        )
        labels, units = [*labels, "EDF Annotations"], [*units, ""]
    count = len(blocks)
    records = n_records if stated_records is None else stated_records
    fields = [(PATIENT, 80), (PATIENT, 80), (date, 8), ("00.00.00", 8), (256 * (count + 1), 8), (kind, 44)]
    fields += [(records, 8), (record_s, 8), (count, 4)]
    ranges = [(f"{-10000 * gain:g}", 8), (f"{10000 * gain:g}", 8), (-10000, 8), (10000, 8)]
    fields += [(label, 16) for label in labels] + [("", 80)] * count + [(unit, 8) for unit in units]
    fields += [field for field in ranges for _ in range(count)] + [("", 80)] * count
    fields += [(block.shape[1] // width, 8) for block in blocks] + [("", 32)] * count
    header = "".join(str(value).ljust(size) for value, size in fields).encode("latin-1")
    path.write_bytes((b"\xffBIOSEMI" if bdf else b"0       ") + header + np.hstack(blocks).tobytes())
    return path


def write_brainvision(path, data, *, data_name=None, markers=(), vectorized=False, unit="µV", binary=""):
    channels = "".join(f"Ch{i + 1}={label},,0.5,{unit}\n" for i, label in enumerate(LABELS))
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={data_name or path.stem + '.eeg'}\nMarkerFile={path.stem}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation={'VECTORIZED' if vectorized else 'MULTIPLEXED'}\nNumberOfChannels=3\n"
        f"DataPoints={data.shape[1]}\nSamplingInterval=10000\n[Binary Infos]\nBinaryFormat=INT_16\n{binary}\n"
        f"[Channel Infos]\n{channels}",
        "utf-8",
    )
    path.with_suffix(".eeg").write_bytes((2 * (data if vectorized else data.T)).astype("<i2").tobytes())
    lines = "".join(f"Mk{i + 1}={marker}\n" for i, marker in enumerate(markers))
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{lines}"
    )
    return path


def write_eeglab(path, data, *, data_name=None, events=(), trials=1):
    """With `data_name`, the samples go to a .fdt file beside it."""
    if data_name:
        path.with_suffix(".fdt").write_bytes(data.T.astype("<f4").tobytes())
    fields = {
        "subject": PATIENT,
        "data": data_name or data.astype("f4"),
        "srate": 100.0,
        "nbchan": 3,
        "pnts": data.shape[1],
        "trials": trials,
        "chanlocs": np.array([(label,) for label in LABELS], [("labels", "O")]),
        "event": np.array(list(events), [("type", "O"), ("latency", "O")]) if events else [],
    }
    savemat(path, {"EEG": fields}, appendmat=False)
    return path


def write_persyst(path, data, *, data_name=None, skip=0, times="0=100", order=(0, 1, 2), born="01/02/70"):
    channels = "".join(f"{LABELS[i]}-Ref={i + 1}\n" for i in order)
    path.write_text(
        f"[FileInfo]\nFile={data_name or path.stem + '.dat'}\nFileType=Interleaved\nSamplingRate=100\n"
        f"HeaderLength={skip}\nCalibration=0.5\nWaveformCount=3\nDataType=0\n[Patient]\nSex=\nHand=\nLast={PATIENT}\n"
        f"BirthDate={born}\nTestDate=2020.01.01\nTestTime=10:00:00\n[ChannelMap]\n{channels}"
        f"[Comments]\n3.0,0.5,0,1,spike, left\n[SampleTimes]\n{times}\n"
    )
    path.with_suffix(".dat").write_bytes(bytes(skip) + (2 * data.T).astype("<i2").tobytes())
    return path


def write_nicolet(path, data):
    path.with_suffix(".head").write_text(
        f"start_ts=2015-01-01 12:00:00.000\nnum_samples={data.shape[1]}\nsample_freq=100\n"
        f"conversion_factor=0.5\nnum_channels=3\nelec_names=[{','.join(LABELS)}]\npat_id=1\nsample_bytes=2\n"
    )
    path.write_bytes((2 * data.T).astype("<i2").tobytes())
    return path


def write_nihon_kohden(path, data, blocks=((0, 500),)):
    """`blocks` are (start in seconds, samples). A step is 0.098 µV, so values come back only that close."""
    content, first = bytearray(0x17FE), 0
    content[:16] = content[0x81:0x91] = b"EEG-1100C V01.00"
    struct.pack_into("<BI", content, 0x91, 1, 0x400)
    content[0x411] = len(blocks)
    for i, (start_s, length) in enumerate(blocks):
        struct.pack_into("<I", content, 0x412 + 20 * i, len(content))
        date = bytes.fromhex(f"20010110{start_s // 60:02}{start_s % 60:02}")
        content += struct.pack("<B19x6sHI6xB", 1, date, 100, length // 10, 3)
        content += b"".join(struct.pack("B9x", electrode) for electrode in (0, 1, 17))
        digital = np.vstack([data[:, first : first + length] * 65535 / 6399.902 + 32768, np.zeros(length)])
        content += digital.T.round().astype("<u2").tobytes()
        first += length
    path.write_bytes(content)
    path.with_suffix(".21E").write_text("[ELECTRODE]\n0000=Fp1\n0001=Fp2\n0017=CZ\n")
    return path


def raw_of(data, labels=LABELS, types="eeg"):
    import mne

    return mne.io.RawArray(data * 1e-6, mne.create_info(list(labels), 100.0, types), verbose="error")


def write_fif(path, data, **options):
    raw_of(data).save(path, verbose="error", **options)
    return path


def write_npy(path, data):
    np.save(path, data)
    return path


def write_mat(path, data):
    savemat(path, {"x": data, "Fs": 100, "labels": np.array(LABELS, object)}, do_compression=True)
    return path


def write_csv(path, data):
    rows = (",".join(f"{value:g}" for value in (i / 100, *row)) for i, row in enumerate(data.T))
    path.write_text(f"Patient: {PATIENT}\ntime,{','.join(LABELS)}\n" + "\n".join(rows) + "\n")
    return path


# Each writes three channels of 500 samples at 100 Hz.
WRITERS = {
    "a.edf": lambda path, data: write_edf(path, data, starts=range(5), kind="EDF+C"),
    "a.bdf": lambda path, data: write_edf(path, data, bdf=True),
    "a.vhdr": write_brainvision,
    "a.set": write_eeglab,
    "b.set": lambda path, data: write_eeglab(path, data, data_name="b.fdt"),
    "a_raw.fif": write_fif,
    "a.EEG": write_nihon_kohden,
    "a.data": write_nicolet,
    "a.lay": write_persyst,
    "a.mat": write_mat,
    "a.npy": write_npy,
    "a.csv": write_csv,
}
