"""Unpacking a zip or a gzip, without writing outside the target folder or exceeding the limits."""

import gzip
import re
import shutil
import stat
import struct
import zipfile
import zlib
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.disk import BLOCK_BYTES, head, opened
from analysis.readers.files.limits import limits

# A generous directory entry: its fixed part, a long path and the usual extra fields.
_ENTRY_BYTES = 1024
_GZIP = b"\x1f\x8b\x08"
_DAMAGE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, struct.error, OverflowError)


def is_system_file(parts: tuple[str, ...]) -> bool:
    """Whether a relative path is something that an operating system left beside the user's files."""
    return any(part.startswith(".") or part in ("__MACOSX", "Thumbs.db", "desktop.ini") for part in parts)


def is_archive(path: Path) -> bool:
    """Whether the file is a zip or a gzip, whatever its name.

    Workbooks and .npz files are zips too, and raw samples may start with any bytes, so those are left out.
    """
    if not path.is_file() or path.suffix.lower() in (
        ".xlsx",
        ".ods",
        ".docx",
        ".npz",
        ".eeg",
        ".dat",
        ".data",
        ".fdt",
    ):
        return False
    return path.suffix.lower() in (".zip", ".gz") or head(path, 4).startswith((b"PK\x03\x04", _GZIP))


def unpack(archive: str | Path, folder: str | Path) -> list[Path]:
    """Unpack a zip or gzip and list its files. It overwrites nothing, and on failure leaves nothing."""
    archive, folder = Path(archive), Path(folder)
    created: list[Path] = []
    try:
        if head(archive, 3) == _GZIP:
            return [_inflate(archive, folder, created)]
        _check_directory_size(archive)
        with opened(archive) as file, zipfile.ZipFile(file) as zipped:
            members = _members(zipped, archive.name)
            return [
                _extract(zipped, member, folder, parts, created, archive.name) for member, parts in members
            ]
    except BaseException as error:
        for path in reversed(created):
            path.rmdir() if path.is_dir() else path.unlink()
        # A damaged offset makes a seek fail with EINVAL; a full disk is not the archive's fault.
        damaged = isinstance(error, OSError) and error.errno in (None, 22)
        if not isinstance(error, InputError) and (
            damaged or isinstance(error, (*_DAMAGE_ERRORS, NotImplementedError))
        ):
            raise InputError(
                f"{archive.name} is damaged, cut short or not a zip. Make the zip again."
            ) from error
        raise


def _inflate(archive: Path, folder: Path, created: list[Path]) -> Path:
    """Unpack a gzip. It states no size that can be trusted, so the limit is checked while writing."""
    target = folder / (archive.stem if archive.suffix.lower() == ".gz" else archive.name)
    tightest = min(("file_bytes", "unpacked_bytes"), key=lambda field: getattr(limits(), field))
    folder.mkdir(parents=True, exist_ok=True)
    with gzip.open(archive) as source, target.open("xb") as out:
        created.append(target)
        while block := source.read(BLOCK_BYTES):
            if out.tell() + len(block) > getattr(limits(), tightest):
                raise limits().refusal(tightest, f"{archive.name} unpacks to too much")
            out.write(block)
    return target


def _check_directory_size(archive: Path) -> None:
    """Refuse a zip with too large a directory, which zipfile would load before anything can be counted."""
    with opened(archive) as file:
        file.seek(max(archive.stat().st_size - (1 << 16) - 128, 0))
        tail = file.read()
    sizes = []
    if (at := tail.rfind(b"PK\x05\x06")) >= 0:
        sizes = [struct.unpack_from("<I", tail, at + 12)[0]]
        if tail[max(at - 20, 0) :].startswith(b"PK\x06\x07") and (at := tail.rfind(b"PK\x06\x06")) >= 0:
            sizes = [struct.unpack_from("<Q", tail, at + 40)[0]]
    if sizes and sizes[0] > max(limits().archive_files, 1000) * _ENTRY_BYTES:
        raise limits().refusal("archive_files", f"{archive.name} holds too many files")


def _members(zipped: zipfile.ZipFile, name: str) -> list[tuple[zipfile.ZipInfo, tuple[str, ...]]]:
    """The files to unpack, each with the parts of its cleaned path. Anything unsafe is refused."""
    members = []
    for member in zipped.infolist():
        path = member.filename.replace("\\", "/")
        parts = tuple(part for part in path.split("/") if part not in ("", "."))
        if ".." in parts or re.match(r"/|[A-Za-z]:", path) or stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(
                f"{name} holds a link or a path that leads outside it. Zip the files themselves again."
            )
        if not parts or path.endswith("/") or is_system_file(parts):
            continue
        if member.flag_bits & 1:
            raise InputError(f"{name} is protected by a password. Unpack it yourself, or zip it without one.")
        # Python expands a block of bzip2 or LZMA whole, however large it becomes.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                f"{name} uses a compression method other than the usual Deflate. Unpack it yourself, or zip "
                "it again with Deflate."
            )
        if len(parts) > 16 or len(path) > 700 or max(len(part.encode()) for part in parts) > 240:
            raise InputError(f"{name} holds a path that is too long. Shorten it and zip the files again.")
        limits().check("file_bytes", member.file_size, f"{parts[-1]} in {name} unpacks to")
        members.append((member, tuple(re.sub(r'[\x00-\x1f:*?"<>|]', "_", part) for part in parts)))
    limits().check("archive_files", len(members), f"{name} holds")
    # zipfile stops each member at its stated size, so the stated sizes bound what is written.
    limits().check("unpacked_bytes", sum(member.file_size for member, _ in members), f"{name} unpacks to")
    return members


def _extract(
    zipped: zipfile.ZipFile,
    member: zipfile.ZipInfo,
    folder: Path,
    parts: tuple[str, ...],
    created: list[Path],
    name: str,
) -> Path:
    target = folder.joinpath(*parts)
    if not target.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{name} holds a path that leads outside it. Zip the files themselves again.")
    try:
        for parent in reversed(target.parents):
            if not parent.is_dir():
                parent.mkdir()
                created.append(parent)
        with target.open("xb") as out:
            created.append(target)
            with zipped.open(member) as source:
                shutil.copyfileobj(source, out, BLOCK_BYTES)
    except FileExistsError:
        raise InputError(f"{name} holds {parts[-1]}, whose name is already taken. Rename one.") from None
    return target
