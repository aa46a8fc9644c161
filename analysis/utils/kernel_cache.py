"""Where compiled kernels are kept. It builds on numba's private classes, so `jit` can do without it.

The cache lies in NUMBA_CACHE_DIR, else beside the source, else in the user's cache folder, else in a private
folder among the temporary files.
"""

import hashlib
import os
import stat
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys


@cache
def _source_hash(folder: Path) -> bytes:
    sources = [*sorted(folder.glob("*.py")), Path(__file__).with_name("jit.py")]  # jit.py has the options
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


class _FolderStamp:
    """Renews a kernel when any file of its folder changes. Numba watches only the kernel's own file."""

    _py_file: str

    def get_source_stamp(self) -> bytes:
        return _source_hash(Path(self._py_file).parent)


class _UserProvided(_FolderStamp, caching.UserProvidedCacheLocator): ...


class _InTree(_FolderStamp, caching.InTreeCacheLocator): ...


class _UserWide(_FolderStamp, caching.UserWideCacheLocator): ...


class _Temporary(_UserWide):
    def get_cache_path(self) -> str:
        if not hasattr(os, "getuid"):
            raise OSError("The owner of a temporary folder cannot be checked here.")
        folder = Path(tempfile.gettempdir(), f"ictoscope-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        # Loading a cached kernel runs its code, so nobody else may be able to write one.
        if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
            raise OSError(f"{folder} is not private.")
        return str(folder / self.get_suitable_cache_subpath(self._py_file))


class _CacheImplementation(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_UserProvided, _InTree, _UserWide, _Temporary)


class KernelCache(caching.FunctionCache):
    """Raises RuntimeError if no folder can be written to."""

    _impl_class: Any = _CacheImplementation

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import its whole compiler, which finished code on arrays does not need."""
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError, OSError):
            return super().load_overload(sig, target_context)
