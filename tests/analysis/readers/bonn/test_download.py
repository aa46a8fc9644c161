import hashlib

import pytest

from analysis.errors import InputError
from analysis.readers.bonn import download
from tests.analysis.evaluation.bonn import made

CONTENT = made.zipped(made.files(2))
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def host(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with made.serving(made.write(tmp_path, {"bonn.zip": CONTENT})) as address:
        yield address


def test_a_download_gives_the_records_and_reports_progress(host):
    shares = []
    dataset = download.download(f"{host}/bonn.zip", SHA256, lambda share, stage: shares.append(share))
    assert dataset.key == made.dataset(2).key
    assert shares[-1] == 1


def test_a_file_with_another_checksum_is_discarded(host):
    with pytest.raises(InputError, match="checksum"):
        download.download(f"{host}/bonn.zip", "0" * 64)


def test_an_oversized_download_is_stopped(host, monkeypatch):
    monkeypatch.setattr(download, "_MOST_BYTES", 1000)
    with pytest.raises(InputError, match="discarded"):
        download.download(f"{host}/bonn.zip", SHA256)


def test_a_failed_download_says_how_to_get_the_data_by_hand(host):
    with pytest.raises(InputError, match=f"offline.*{download.AUTHORS_PAGE}"):
        download.download(f"{host}/gone.zip", SHA256)


def test_the_checksum_is_that_of_the_real_zip(real_data):
    assert hashlib.sha256((real_data / "bonn.zip").read_bytes()).hexdigest() == download.SHA256
