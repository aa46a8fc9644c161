"""Long synthetic EDF files for the benchmarks, made once and kept in the temporary folder."""

import tempfile
from pathlib import Path

import edfio

from analysis.synthetic.eeg_simulator import simulate_eeg
from analysis.utils.files import atomic_write

PIECE_S = 600
RECORD_COUNT_FIELD = slice(236, 244)


def long_edf(hours, rate_hz=256):
    """19 channels; every ten minutes are simulated afresh, with a seizure, spikes and blinks."""
    pieces = max(round(hours * 3600 / PIECE_S), 1)
    path = Path(tempfile.gettempdir(), "ictoscope-benchmarks", f"synthetic-{pieces * 10}min-{rate_hz}hz.edf")
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        with atomic_write(path) as file:
            for seed in range(pieces):
                header, records = _piece(seed, rate_hz)
                if seed == 0:
                    header[RECORD_COUNT_FIELD] = f"{pieces * PIECE_S:<8}".encode()
                    file.write(header)
                file.write(records)
    return path


def _piece(seed, rate_hz):
    recording = simulate_eeg(PIECE_S, rate_hz, seed)
    edf = edfio.Edf(
        [
            edfio.EdfSignal(row, rate_hz, label=name, physical_dimension="uV", physical_range=(-1000, 1000))
            for name, row in zip(recording.channels, recording.read(), strict=True)
        ]
    )
    content = edf.to_bytes()
    return bytearray(content[: edf.bytes_in_header_record]), content[edf.bytes_in_header_record :]
