"""The formats whose recordings span several files."""

import struct

import mne
import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import find_recordings, read
from analysis.recording import Annotation
from tests.analysis.readers import writers
from tests.analysis.readers.writers import WRITERS, eeg, warned

DATA = eeg()


@pytest.mark.parametrize(
    ("main", "companion"), [("a.vhdr", "a.eeg"), ("b.set", "b.fdt"), ("a.lay", "a.dat"), ("a.data", "a.head")]
)
@pytest.mark.parametrize("lose_main", [False, True])
def test_either_file_opens_the_recording_and_a_missing_one_is_named(tmp_path, main, companion, lose_main):
    WRITERS[main](tmp_path / main, DATA)
    np.testing.assert_allclose(read(tmp_path / companion).read(), DATA)
    left, lost = (companion, main) if lose_main else (main, companion)
    (tmp_path / lost).unlink()
    with pytest.raises(InputError, match=f"{lost}.* missing"):
        read(tmp_path / left)
    assert lost in find_recordings(tmp_path)[0].error


@pytest.mark.parametrize(
    ("write", "main", "suffix"),
    [
        (writers.write_brainvision, "a.vhdr", ".eeg"),
        (writers.write_eeglab, "a.set", ".fdt"),
        (writers.write_persyst, "a.lay", ".dat"),
    ],
)
@pytest.mark.parametrize("route", ["relative", "absolute", "link"])
def test_a_header_cannot_reach_outside_its_folder(tmp_path, write, main, suffix, route):
    (folder := tmp_path / "upload").mkdir()
    other = tmp_path / f"other{suffix}"
    name = {"relative": f"../{other.name}", "absolute": str(other), "link": other.name}[route]
    path = write(folder / main, DATA, data_name=name)
    path.with_suffix(suffix).rename(other)
    if route == "link":
        (folder / other.name).symlink_to(other)
    with pytest.raises(InputError, match="missing") as caught:
        read(path)
    assert "other" not in str(caught.value)


def test_a_path_from_another_computer_leads_to_the_file_beside_the_header(tmp_path):
    path = writers.write_brainvision(tmp_path / "a.vhdr", DATA, data_name=r"C:\EEG\First.EEG")
    (tmp_path / "a.eeg").rename(tmp_path / "first.eeg")
    np.testing.assert_array_equal(read(path).read(), DATA)
    assert [found.main for found in find_recordings(tmp_path)] == [path]


def test_brainvision_pauses_keep_times_true(tmp_path):
    markers = ["New Segment,,1,1,0,20200101100000000000", "New Segment,,201,1,0,20200101100012000000"]
    markers += ["Comment,spike,301,50,0", "New Segment,,401,1,0"]
    recording = read(writers.write_brainvision(tmp_path / "a.vhdr", DATA, markers=markers))
    assert recording.gaps == ((200, 1200), (1400, 1401))
    assert recording.annotations == (Annotation(13.0, 0.5, "Comment/spike"),)
    np.testing.assert_array_equal(recording.read(1200, 1400), DATA[:, 200:400])


def test_brainvision_opens_with_an_upper_case_unit_and_no_marker_file(tmp_path):
    path = writers.write_brainvision(tmp_path / "a.vhdr", DATA, unit="UV", vectorized=True)
    (tmp_path / "a.vmrk").unlink()
    np.testing.assert_array_equal(read(path).read(), DATA)
    assert warned(read(path), "a.vmrk is missing")


def test_brainvision_data_that_would_be_misread_are_refused(tmp_path):
    with pytest.raises(InputError, match="big-endian"):
        read(writers.write_brainvision(tmp_path / "a.vhdr", DATA, binary="UseBigEndianOrder=YES"))
    path = writers.write_brainvision(tmp_path / "a.vhdr", DATA, vectorized=True)
    (tmp_path / "a.eeg").write_bytes((tmp_path / "a.eeg").read_bytes()[:-600])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def rewrite(path, *replacements):
    text = path.read_text("utf-8")
    for old, new in replacements:
        text = text.replace(old, new)
    path.write_text(text, "utf-8")
    return path


@pytest.mark.parametrize(
    ("references", "channels"),
    [
        (("F7", "F8", "Pz"), ("Fp1-F7", "Fp2-F8", "Cz-Pz")),
        (("FCz", "FCz", "FCz"), writers.LABELS),
        (("Oz", "Oz", "Pz"), ("Fp1", "Fp2", "Cz-Pz")),
        (("A1", "A2", "Avg"), writers.LABELS),
    ],
)
def test_brainvisions_reference_field_makes_pairs(tmp_path, references, channels):
    pairs = [
        (f"={name},,", f"={name},{other},") for name, other in zip(writers.LABELS, references, strict=True)
    ]
    assert read(rewrite(writers.write_brainvision(tmp_path / "a.vhdr", DATA), *pairs)).channels == channels


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("mark", "skipped"), [(".", 0), (",", 1)])
def test_brainvision_text_is_read_either_way_round(tmp_path, vectorized, mark, skipped):
    text = f"[ASCII Infos]\nDecimalSymbol={mark}\nSkipLines={skipped}\nSkipColumns={skipped}"
    path = writers.write_brainvision(tmp_path / "a.vhdr", DATA, vectorized=vectorized, binary=text)
    rewrite(path, ("=BINARY", "=ASCII"), ("=Fp1,", "=EEG Fp1,"))
    firsts = ["EEG Fp1", "Fp2", "Cz"] if vectorized else range(500)
    lines = ["names"] * skipped + [
        f"{first} " * skipped + " ".join(f"{2 * x:.1f}".replace(".", mark) for x in row)
        for first, row in zip(firsts, DATA if vectorized else DATA.T, strict=True)
    ]
    (tmp_path / "a.eeg").write_text("\r\n".join(lines))
    np.testing.assert_array_equal(read(path).read(), DATA)
    if vectorized:
        (tmp_path / "a.eeg").write_text("\n".join(lines)[:-50])
        with pytest.raises(InputError, match="cut short"):
            read(path)


def test_a_v_amp_stores_one_more_channel_than_its_header_lists(tmp_path):
    path = writers.write_brainvision(tmp_path / "a.ahdr", eeg(4), markers=["Comment,spike,301,1,0"])
    (tmp_path / "a.vmrk").rename(tmp_path / "a.amrk")
    recording = read(tmp_path / "a.eeg")
    np.testing.assert_array_equal(recording.read(), eeg(4)[:3])
    assert recording.annotations[0].onset_s == 3
    assert [found.main for found in find_recordings(tmp_path)] == [path]


def test_a_lone_eeg_file_may_be_another_vendors(tmp_path):
    (tmp_path / "a.eeg").write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match=r"another vendor.*EDF"):
        read(tmp_path / "a.eeg")


@pytest.mark.parametrize("change", ["gone", "other arguments"])
def test_a_change_in_mnes_private_functions_is_not_blamed_on_the_file(tmp_path, monkeypatch, change):
    path = writers.write_fif(tmp_path / "a_raw.fif", DATA)
    read(path)  # MNE's own modules import the name first
    if change == "gone":
        monkeypatch.delattr("mne._fiff.open._get_next_fname")
    else:
        monkeypatch.setattr("mne._fiff.open._get_next_fname", lambda tree: None)
    with pytest.raises(InputError, match=f"MNE {mne.__version__}.*Install MNE"):
        read(path)


def test_nothing_crosses_an_eeglab_boundary_and_epochs_are_refused(tmp_path):
    recording = read(writers.write_eeglab(tmp_path / "a.set", DATA, events=[("boundary", 200.5), (7, 301)]))
    assert recording.gaps == ((200, 201),) and np.isnan(recording.read(200, 201)).all()
    assert recording.annotations[1] == Annotation(3.0, 0.0, "7")
    with pytest.raises(InputError, match="5 epochs"):
        read(writers.write_eeglab(tmp_path / "a.set", DATA, trials=5))


def test_persyst_heeds_the_header_length_the_channel_numbers_and_a_pause_over_midnight(tmp_path):
    path = writers.write_persyst(
        tmp_path / "a.lay", DATA, skip=64, order=(2, 0, 1), times="0=86395\n200=7", born="?"
    )
    recording = read(path)
    assert (recording.channels, recording.gaps) == (writers.LABELS, ((200, 1200),))
    np.testing.assert_array_equal(recording.read(1200), DATA[:, 200:])
    assert recording.annotations == (Annotation(13.0, 0.5, "spike, left"),)


def test_nihon_kohden_blocks_keep_their_times_and_join_exactly(tmp_path):
    recording = read(writers.write_nihon_kohden(tmp_path / "a.EEG", DATA, [(0, 100), (1, 200), (70, 200)]))
    assert recording.gaps == ((300, 7000),)
    np.testing.assert_allclose(recording.read(50, 300), DATA[:, 50:300], atol=0.05)
    np.testing.assert_allclose(recording.read(7000), DATA[:, 300:], atol=0.05)


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("a.set", mne.io.read_raw_eeglab),
        ("b.set", mne.io.read_raw_eeglab),
        ("a.lay", mne.io.read_raw_persyst),
        ("a.bdf", mne.io.read_raw_bdf),
    ],
)
def test_our_own_decoders_agree_with_mne(tmp_path, name, reader):
    path = WRITERS[name](tmp_path / name, DATA)
    np.testing.assert_allclose(read(path).read(), reader(path, verbose="error").get_data() * 1e6, atol=1e-5)


@pytest.fixture
def split_fif(tmp_path):
    data = np.tile(DATA, 20)
    return writers.write_fif(tmp_path / "night_raw.fif", data, split_size=(1 << 20) + 80_000), data


def test_a_split_fif_is_one_recording_whose_missing_part_is_named(split_fif):
    path, data = split_fif
    [found] = find_recordings(path.parent)
    np.testing.assert_allclose(read(found.main).read(), data, atol=1e-4)
    found.companions[0].unlink()
    with pytest.raises(InputError, match=r"night_raw-1\.fif, which is missing"):
        read(path)


@pytest.mark.parametrize("name", [b"../ht_raw-1.fif", b"./night_raw.fif"])
def test_a_fif_cannot_continue_outside_its_folder_or_in_itself(split_fif, name):
    path, _ = split_fif
    (folder := path.parent / "upload").mkdir()
    (path.parent / "night_raw-1.fif").rename(path.parent / "ht_raw-1.fif")
    (folder / path.name).write_bytes(path.read_bytes().replace(b"night_raw-1.fif", name))
    with pytest.raises(InputError, match="outside its folder, or itself"):
        read(folder / path.name)


def test_a_loop_of_fif_tags_is_refused(tmp_path):
    content = bytearray(writers.write_fif(tmp_path / "a_raw.fif", DATA).read_bytes())
    struct.pack_into(">i", content, 56 + 12, 36)
    (tmp_path / "a_raw.fif").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "a_raw.fif")
