"""What one entry of the registry decides."""

import re

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import SUFFIXES, find_recordings, formats, read
from analysis.readers.files.binary import array_loader
from analysis.readers.signals import Channel, Signals, Stream
from tests.analysis.readers.writers import LABELS, eeg
from tests.hosting import ROOT


def read_toy(path, options, cache_dir):
    samples = np.frombuffer(path.read_bytes()[4:]).reshape(len(LABELS), -1)
    channels = [Channel(label, "uV", 100.0) for label in LABELS]
    return Signals(channels, Stream(samples.shape[1], array_loader(samples)), files=[path])


@pytest.mark.parametrize(
    ("name", "signature", "refusal"),
    [("a.gdf", b"GDF ", "is a GDF file"), ("a.DAT", b"TOY1", "another vendor")],
)
def test_a_signature_claims_a_file_that_is_otherwise_refused(tmp_path, monkeypatch, name, signature, refusal):
    path = tmp_path / name
    path.write_bytes(signature + eeg().tobytes())
    with pytest.raises(InputError, match=refusal):
        read(path)
    toy = formats.FileFormat("Toy", (path.suffix,), read_toy, signatures=(signature,))
    monkeypatch.setattr(formats, "_MAIN_SUFFIXES", [*formats._MAIN_SUFFIXES, (path.suffix.lower(), toy)])
    np.testing.assert_array_equal(read(path).read(), eeg())
    assert [(found.main, found.error) for found in find_recordings(tmp_path)] == [(path, None)]


def test_the_suffixes_are_those_of_main_files_companions_and_archives():
    main = ".edf .bdf .rec .csv .tsv .txt .asc .easy .vhdr .ahdr .set .fif .data .lay .npy .mat"
    others = ".eeg .vmrk .amrk .info .fdt .dat .head .21e .pnt .log .zip .gz"
    assert {*main.split(), *others.split()} <= set(SUFFIXES)
    assert len(set(SUFFIXES)) == len(SUFFIXES)


@pytest.mark.parametrize(
    ("suffixes", "groups"),
    [
        (".edf .vhdr .gz", ""),
        (".npy", "matrix"),
        (".mat", "matrix mat"),
        (".csv .eeg .data .xyz", "matrix table"),
    ],
)
def test_table_options_concern_only_what_may_be_a_table(suffixes, groups):
    for suffix in suffixes.split():
        assert formats.option_groups(suffix) == {"all", *groups.split()}


def test_the_manuals_example_reads_its_format(tmp_path, monkeypatch):
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/contributing.md").read_text("utf-8"), re.DOTALL
    )
    exec(code, module := {})
    monkeypatch.setitem(formats._BY_SUFFIX, ".toy", formats.FileFormat("Toy", (".toy",), module["read"]))
    path = tmp_path / "a.toy"
    path.write_bytes(f"100 {' '.join(LABELS)}\n".encode() + eeg().T.astype("<f4").tobytes())
    recording = read(path)
    assert (recording.channels, recording.rate_hz) == (LABELS, 100)
    np.testing.assert_allclose(recording.read(), eeg(), rtol=1e-6)
    path.write_bytes(b"fast Fp1\n" + bytes(400))
    with pytest.raises(InputError, match="first line"):
        read(path)
