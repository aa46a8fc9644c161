import gzip
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import find_recordings, read
from tests.analysis.readers.writers import LABELS, PATIENT, WRITERS, eeg, warned

DATA = eeg()
REFUSED_IF_CUT_SHORT = ("a.set", "a.mat", "a.npy")


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    (tmp_path / "upload").mkdir()
    return WRITERS[request.param](tmp_path / "upload" / request.param, DATA)


def assert_is_the_recording(recording):
    assert recording.channels in (LABELS, ("Ch1", "Ch2", "Ch3"))
    assert recording.rate_hz == 100
    np.testing.assert_allclose(recording.read(), DATA, atol=0.05)


def test_each_format_gives_its_samples_silently_and_never_the_patients_name(path, capsys):
    recording = read(path, rate_hz=100)
    assert_is_the_recording(recording)
    assert PATIENT not in repr(recording)
    assert capsys.readouterr() == ("", "")


def test_any_range_of_any_channels_is_the_same_from_several_threads(path):
    recording = read(path, rate_hz=100)
    whole = recording.read()
    asks = [(start, start + 137, picks) for start in range(0, 360, 45) for picks in ([2, 0], [1], [1, 1], [])]
    with ThreadPoolExecutor(4) as pool:
        for (start, stop, picks), part in zip(
            asks, pool.map(lambda a: recording.read(*a), asks), strict=True
        ):
            np.testing.assert_array_equal(part, whole[picks, start:stop])
            part += 1
    np.testing.assert_array_equal(recording.read(), whole)


def test_upper_case_names_open(path):
    for file in list(path.parent.iterdir()):
        file.rename(file.with_name(file.name.swapcase()))
    assert_is_the_recording(read(path.with_name(path.name.swapcase()), rate_hz=100))


def test_renamed_files_keep_their_key_and_other_content_or_options_change_it(path, tmp_path):
    key = read(path, rate_hz=100).key
    assert read(path, rate_hz=100, unit="mV").key != key
    changed = DATA.copy()
    changed[1, 250] += 1
    assert read(WRITERS[path.name](tmp_path / path.name, changed), rate_hz=100).key != key
    for file in list(path.parent.iterdir()):
        file.rename(file.with_name("ü 2" + file.name))
    assert read(path.with_name("ü 2" + path.name), rate_hz=100).key == key


def test_each_format_is_found_once_with_its_companions_and_opens_from_a_zip(path, tmp_path):
    [found] = find_recordings(path.parent)
    assert (found.main, found.error) == (path, None)
    assert {found.main, *found.companions} == set(path.parent.iterdir())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("__MACOSX/night/._a.edf", "x")
        archive.writestr("night/README.txt", "Recorded in 2020")
        for file in path.parent.iterdir():
            archive.write(file, f"night/{file.name}")
    assert_is_the_recording(read(tmp_path / "all.zip", rate_hz=100))


def test_a_gzipped_file_opens(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(
        gzip.compress(WRITERS["a.csv"](tmp_path / "a.csv", DATA).read_bytes())
    )
    assert_is_the_recording(read(tmp_path / "a.csv.gz"))


def test_a_file_cut_short_warns_and_gives_a_true_beginning_or_is_refused(path):
    file = max(path.parent.iterdir(), key=lambda file: file.stat().st_size)
    content = file.read_bytes()[:-1007]
    file.write_bytes(content.rpartition(b",")[0] if path.suffix == ".csv" else content)
    if path.name in REFUSED_IF_CUT_SHORT:
        with pytest.raises(InputError, match="cut short"):
            read(path, rate_hz=100)
        return
    recording = read(path)
    assert warned(recording, "cut short")
    assert 200 < recording.n_samples < 500
    np.testing.assert_allclose(recording.read(), DATA[:, : recording.n_samples], atol=0.05)


def test_damage_anywhere_gives_a_recording_or_an_error_that_names_no_patient(path):
    random = np.random.default_rng(0)
    for file in sorted(path.parent.iterdir()):
        sound = file.read_bytes()
        for trial in range(12):
            damaged = bytearray(sound[: random.integers(len(sound))] if trial % 3 == 0 else sound)
            for place in random.integers(0, min(len(damaged), 1400) or 1, 4 * bool(damaged and trial % 3)):
                damaged[place] = random.choice([0, 255, 57, 45, 127])
            file.write_bytes(damaged)
            try:
                recording = read(path, rate_hz=100)
                assert recording.read(0, 100).shape == (len(recording.channels), 100)
                said = " ".join(recording.warnings)
            except InputError as error:
                said = str(error)
            assert PATIENT[:6] not in said and str(path.parent) not in said
        file.write_bytes(sound)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\n <!DOCTYPE html><title>Sign in</title>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n", "Git LFS"),
        (b"%PDF-1.7", "PDF"),
    ],
)
@pytest.mark.parametrize("name", ["a.edf", "a.csv", "a.set", "a.zip"])
def test_something_else_under_a_recordings_name_is_called_what_it_is(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"^{re.escape(name)} .*{cause}"):
        read(tmp_path / name)


def test_a_missing_file_and_a_folder_are_named_without_their_path(tmp_path):
    with pytest.raises(InputError, match=r"^a\.edf does not exist"):
        read(tmp_path / "gone" / "a.edf")
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("ICTOSCOPE_MAX_FILE_SIZE", "1KiB", "the limit is 1 KiB"),
        ("ICTOSCOPE_MAX_CHANNELS", "2", "the limit is 2 channels"),
        ("ICTOSCOPE_MAX_RATE_HZ", "99", "the limit is 99 Hz"),
    ],
)
def test_past_a_limit_the_refusal_names_the_setting(path, monkeypatch, setting, value, message):
    monkeypatch.setenv(setting, value)
    with pytest.raises(InputError, match=f"{message}.*{setting}"):
        read(path, rate_hz=100)


def test_importing_the_readers_loads_no_heavy_library():
    code = "import sys, analysis.readers; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "analysis.readers.formats.edf" in modules
    assert not modules & {"mne", "pandas", "scipy", "h5py"}
