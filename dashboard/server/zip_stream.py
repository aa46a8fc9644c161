"""A zip that is made while it is read, so that a download starts at once and holds one file in memory."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any


class ZipStream(io.RawIOBase):
    def __init__(self, files: Iterable[tuple[str, bytes]]) -> None:
        self._pieces, self._piece = _pieces(files), io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (count := self._piece.readinto(buffer)) and (piece := next(self._pieces, None)):
            self._piece = io.BytesIO(piece)
        return count


class _Sink(io.RawIOBase):
    """It cannot seek, so `zipfile` never goes back over what it has written."""

    def __init__(self) -> None:
        self.written = bytearray()

    def write(self, data: Any) -> int:
        self.written += data
        return len(data)

    def take(self) -> bytes:
        taken, self.written = bytes(self.written), bytearray()
        return taken


def _pieces(files: Iterable[tuple[str, bytes]]) -> Iterator[bytes]:
    sink = _Sink()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files:
            archive.writestr(name, content)
            yield sink.take()
    yield sink.take()
