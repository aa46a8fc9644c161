import zipfile

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers.bonn.dataset import SETS, Dataset, Record, load
from analysis.readers.bonn.library import Library
from tests.analysis.evaluation.bonn import made

FIVE_ZIPS = {f"{name}.zip": made.zipped(made.files(2, name)) for name in SETS}
LITTER = {"__MACOSX/Z/Z001.txt": b"\0\5", "Z/._Z001.txt": b"\0\5", ".DS_Store": b"\0", "readme.txt": b"Bonn"}
LAYOUTS = {
    "five zips": FIVE_ZIPS,
    "one zip": {"all.zip": made.zipped(made.files(2, name="{set}_{letter}/{letter}{number:03}.txt"))},
    "a zip of zips": {"all.ZIP": made.zipped({f"bonn/{name}": zip for name, zip in FIVE_ZIPS.items()})},
    "the authors' names": made.files(2, name="{letter}/{letter}{number:03}.TXT"),
    "the papers' names": made.files(2, name="{set}{number:03}.txt"),
    "numbers in folders": made.files(2, name="Set {set}/{number}.txt"),
    "litter in a folder": made.files(2) | LITTER,
    "litter in a zip": {"all.zip": made.zipped(made.files(2) | LITTER)},
    "a zip beside its unpacked copy": made.files(2) | FIVE_ZIPS,
    "Windows line ends": {k: b"\xef\xbb\xbf" + v.replace(b"\n", b"\r\n") for k, v in made.files(2).items()},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_records(tmp_path, layout):
    dataset = load(made.write(tmp_path, LAYOUTS[layout]))
    assert dataset.key == made.dataset(2).key
    assert dataset.skipped == ()


def test_several_paths_add_up(tmp_path):
    made.write(tmp_path, FIVE_ZIPS)
    assert load([tmp_path / "E.zip", str(tmp_path / "A.zip")]).key == made.dataset(2, "AE").key


def test_incomplete_and_missing_sets_are_named():
    warnings = made.dataset(2, "ABCE").warnings
    assert "Set A (Z) is incomplete: 2 of 100 records." in warnings
    assert "Set D (F) is missing." in warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "0 samples"),
        (b"1\n2\n" * 100, "200 samples"),
        (b"<html>", "not a column of numbers"),
        (b"\xff\xfe\x00", "not a column of numbers"),
        (b"nan\n" + b"1\n2\n" * 2048, "missing"),
        (b"1e300\n" + b"1\n2\n" * 2048, "too large"),
        (b"7\n" * 4097, "flat"),
        (b"1\n" * 10**6, "far larger"),
    ],
    ids=range(8),
)
def test_a_damaged_record_is_left_out_with_its_cause(tmp_path, content, cause):
    dataset = load(made.write(tmp_path, made.files(1) | {"S002.txt": content}))
    assert len(dataset) == 5
    assert dataset.skipped[0].startswith("S002.txt") and cause in dataset.skipped[0]


def test_two_different_files_for_one_record_are_refused(tmp_path):
    made.write(tmp_path, {"Z001.txt": made.record("A", 1).text(), "A001.txt": made.record("A", 2).text()})
    with pytest.raises(InputError, match="Two different files"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FIVE_ZIPS["A.zip"][:500], "cut off"),
        (made.zipped({"notes.txt": b"none"}), "No Bonn record"),
        (made.zipped(made.files(1), zipfile.ZIP_BZIP2), "ordinary compression"),
        (made.zipped(made.files(1, "A")).replace(b"Z001.txt", b"Z002.txt", 1), "damaged"),
    ],
    ids=range(4),
)
def test_an_unusable_zip_says_why(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        load(made.write(tmp_path, {"bonn.zip": content}) / "bonn.zip")


def test_a_path_that_does_not_exist_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no file or folder .*absent"):
        load(tmp_path / "absent")


def test_a_zip_that_inflates_beyond_the_bound_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.readers.bonn.dataset._TOTAL_BYTES", 1 << 20)
    bomb = made.zipped({f"{number}/Z001.txt": bytes(1 << 18) for number in range(5)})
    with pytest.raises(InputError, match="far more"):
        load(made.write(tmp_path, {"bonn.zip": bomb}))


def test_zips_are_followed_only_a_few_levels_down(tmp_path):
    content = FIVE_ZIPS["A.zip"]
    for _ in range(3):
        content = made.zipped({"inner.zip": content})
    with pytest.raises(InputError, match="No Bonn record"):
        load(made.write(tmp_path, {"bonn.zip": content}))


def test_the_library_gathers_sets_without_loss_and_repairs_itself(tmp_path):
    library = Library(tmp_path)
    assert library.dataset() is None
    fine = Record("A", 1, made.record("A", 1).samples / 3)
    library.add(made.dataset(1, "AE"))
    library.add(Dataset((fine,)))
    assert [record.name for record in library.dataset()] == ["Z001", "S001"]
    np.testing.assert_array_equal(library.dataset().record("Z001").samples, fine.samples)
    library.path.write_bytes(b"damaged")
    assert library.dataset() is None
    assert len(library.add(made.dataset(1))) == 5


def test_the_real_zip_is_complete(real_data):
    dataset = load(real_data / "bonn.zip")
    assert dataset.warnings == ()
    assert {len(record.samples) for record in dataset} == {4097}
