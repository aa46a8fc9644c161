"""The one-click copy of the Bonn sets, checked against its known hash."""

import tempfile

from analysis.errors import InputError
from analysis.readers.bonn.dataset import Dataset, load
from analysis.utils.parallel import Progress, no_progress

AUTHORS_PAGE = "https://www.upf.edu/web/ntsa/downloads"  # it refuses scripts, so a click fetches a copy
URL = (
    "https://raw.githubusercontent.com/RYH2077/EEG-Epilepsy-Datasets/"
    "185859ab48bc701c9a10f6bb2b5f76d8e28e4003/Bonn%20EEG%20dataset.zip"
)
SHA256 = "f4c2dc52fd5320d4404fcbc6ecb9db69a4a7e408df4e3d5456530343dbcb75ad"
_SIZE_BYTES, _MOST_BYTES, _TIMEOUT_S = 3_129_708, 32 << 20, 20
_REMEDY = f"Fetch the five zips from {AUTHORS_PAGE} on any computer, and add them by hand."


class _ProgressBar:
    """What pooch expects of a progress bar. It also stops a download that cannot be the right file."""

    def __init__(self, progress: Progress) -> None:
        self.total = 0
        self._progress = progress
        self._done = 0

    def update(self, count: int) -> None:
        self._done += count
        if self._done > _MOST_BYTES:
            raise ValueError("too large")
        self._progress(min(self._done / (self.total or _SIZE_BYTES), 1.0), "Downloading")

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        """There is nothing to release."""


def download(url: str, sha256: str, progress: Progress = no_progress) -> Dataset:
    """Fetch and read the zip. Nothing is sent but the request for it, and no file is left behind."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    fetch = pooch.HTTPDownloader(progressbar=_ProgressBar(progress), chunk_size=1 << 16, timeout=_TIMEOUT_S)
    with tempfile.TemporaryDirectory() as folder:
        try:
            path = pooch.retrieve(url, f"sha256:{sha256}", "bonn.zip", folder, downloader=fetch)
        except OSError as error:  # which every error of `requests` is
            raise InputError(
                f"The download failed: this computer is offline, or the copy is gone. {_REMEDY}"
            ) from error
        except ValueError as error:
            raise InputError(
                f"The download does not match its checksum, and was discarded. {_REMEDY}"
            ) from error
        return load(path)
