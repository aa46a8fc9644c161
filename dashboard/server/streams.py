"""Downloads that are made while they are read, so that they start at once and need not fit in memory."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any


class ChunkReader(io.RawIOBase):
    """The pieces as one file, which is what `send_file` takes."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces, self._piece = filter(None, pieces), io.BytesIO()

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


def zipped(files: Iterable[tuple[str, bytes]]) -> Iterator[bytes]:
    sink = _Sink()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files:
            archive.writestr(name, content)
            yield sink.take()
    yield sink.take()
