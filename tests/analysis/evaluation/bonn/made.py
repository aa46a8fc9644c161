"""Small synthetic stand-ins for the Bonn sets."""

import io
import threading
import zipfile
from contextlib import contextmanager
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from scipy.signal import lfilter

from analysis.readers.bonn.dataset import FILE_LETTERS, RATE_HZ, Dataset, Record

# Each set's rhythm in Hz, that rhythm's amplitude and the background's, in µV.
_LOOKS = {"A": (20, 8, 25), "B": (10, 30, 25), "C": (1.5, 25, 30), "D": (5, 25, 30), "E": (4, 400, 60)}


@cache
def record(set_name, number):
    rng = np.random.default_rng([ord(set_name), number])
    rhythm_hz, rhythm_uv, noise_uv = _LOOKS[set_name]
    noise = lfilter([0.45], [1, -0.9], rng.normal(size=4097))
    rhythm = np.sin(2 * np.pi * rhythm_hz * np.arange(4097) / RATE_HZ + rng.uniform(0, 6))
    return Record(set_name, number, np.round(rng.uniform(0.8, 1.2) * (rhythm_uv * rhythm + noise_uv * noise)))


def dataset(count, sets="ABCDE"):
    return Dataset(tuple(record(name, number) for name in sets for number in range(1, count + 1)))


def channels_of_moments(moments, channels, sets="AE"):
    """Sets that look alike. Each moment is noise of its own, which its channels share, shifted in time."""
    rng, records = np.random.default_rng(0), []
    for name in sets:
        for moment in range(moments):
            shared = lfilter([20], [1, -0.9], rng.normal(size=4097 + 100))
            for channel in range(channels):
                samples = (-1) ** channel * shared[rng.integers(100) :][:4097] + rng.normal(0, 5, 4097)
                records.append(Record(name, moment * channels + channel + 1, samples))
    return Dataset(tuple(records))


def files(count, sets="ABCDE", name="{letter}{number:03}.txt"):
    """Each record's text, under a name made of its `set`, the authors' `letter` and its `number`."""
    return {
        name.format(set=r.set, letter=FILE_LETTERS[r.set], number=r.number): r.text()
        for r in dataset(count, sets)
    }


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write(folder, members):
    for name, content in members.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


@contextmanager
def serving(folder):
    """The address at which the folder is served on loopback."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
