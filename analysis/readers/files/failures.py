"""Clear errors for files that are damaged, or that are not what their names say."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.disk import head
from analysis.readers.files.limits import limits
from analysis.readers.files.text import start_of

_HOST_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.ENFILE, errno.EROFS, errno.EIO)
_REMEDY = "Export the recording as EDF or CSV."
_OTHER_FILE_TYPES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"GDF ": "a GDF file",
    b"XDF:": "an XDF file",
    b"PAR1": "a Parquet file",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
}


@contextmanager
def as_input_errors(name: str) -> Iterator[None]:
    """Turn a failure to read the file `name` into an InputError, unless the fault is the host's.

    Libraries raise every kind of error on a damaged file, with messages that may quote the patient.
    """
    try:
        yield
    except (InputError, ImportError):
        raise
    except PermissionError:
        raise InputError(
            f"Permission was denied while reading {name}. Check its files and folders."
        ) from None
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _HOST_ERRORS:
            raise
        raise InputError(
            f"{name} is damaged, cut short or of a variant that cannot be read ({type(error).__name__}). "
            "Copy it again, or export it as EDF."
        ) from None


def check_file(path: Path) -> None:
    """Refuse a file that cannot be a recording in any format, and say why."""
    check_readable(path)
    check_content(path)


def check_readable(path: Path) -> None:
    """Refuse a folder, and a file that is missing, empty or too large."""
    name = path.name
    if path.is_dir():
        raise InputError(f"{name} is a folder. Name a recording inside it.")
    if path.exists() and not path.is_file():
        raise InputError(f"{name} is not an ordinary file. Save the recording to one first.")
    if not head(path, 1):
        raise InputError(f"{name} is empty. Copy or export it again.")
    limits().check("file_bytes", path.stat().st_size, f"{name} holds")


def check_content(path: Path) -> None:
    """Refuse a file whose first bytes show it to be something else, such as a web page or a PDF."""
    name, start = path.name, head(path, 16)
    text = start_of(path, 2048).lstrip().lower()
    if re.match(
        r"(<!--.*?-->\s*|<\?xml[^>]*>\s*)*<(!doctype html|html|head|body|meta|script|title)", text, re.S
    ):
        raise InputError(
            f"{name} is a web page (HTML), not a recording: probably a login or error page that was saved in "
            "its place. Download the file again."
        )
    if text.startswith(("version https://git-lfs", "/annex/objects/")):
        raise InputError(f"{name} is only a Git LFS or git-annex pointer. Fetch the file that it stands for.")
    if text.startswith("<?xml"):
        raise InputError(f"{name} is an XML document, not a recording. Download or export the file again.")
    for signature, kind in _OTHER_FILE_TYPES.items():
        if start.startswith(signature):
            raise InputError(f"{name} is {kind}, which cannot be read as a recording. {_REMEDY}")
