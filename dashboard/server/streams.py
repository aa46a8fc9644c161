"""Downloads that are made while they are read, so that they start at once and need not fit in memory."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any


class ChunkReader(io.RawIOBase):
    """Presents an iterable of chunks as a file, which is what `send_file` takes."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks, self._chunk = filter(None, chunks), io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (count := self._chunk.readinto(buffer)) and (chunk := next(self._chunks, None)):
            self._chunk = io.BytesIO(chunk)
        return count


class _UnseekableBuffer(io.RawIOBase):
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
    buffer = _UnseekableBuffer()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files:
            archive.writestr(name, content)
            yield buffer.take()
    yield buffer.take()
