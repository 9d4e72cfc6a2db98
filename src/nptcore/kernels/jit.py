"""Numba decorators, and a disk cache that is safe to share and never stale."""

import hashlib
import logging
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from nptcore.support.sources import dependencies

if numba.config.DISABLE_JIT:
    warnings.warn("NUMBA_DISABLE_JIT is ignored: nptcore's vector code exists only in compiled form.", stacklevel=1)
    numba.config.DISABLE_JIT = 0

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _announce_compiling() -> None:
    logging.getLogger(__name__).info("Compiling for this processor. Later runs start faster.")


class _Entries:
    """One index file for each signature, CPU and version of the sources.

    Numba's own index misses edits to helpers in other files. It also numbers its entries, so jobs that start together
    on different CPUs can overwrite each other's machine code.
    """

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self.folder, self.function = folder, function

    def _entry(self, key: Any) -> Any:
        digest = hashlib.sha256(repr((key[:2], numba.__version__, sys.version_info[:2])).encode())
        for file in dependencies(Path(self.function.__code__.co_filename)):
            digest.update(file.read_bytes())
        return IndexDataCacheFile(self.folder, f"{self.function.__name__}-{digest.hexdigest()[:24]}", None)

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged entry only costs a compilation
            if (code := self._entry(key).load("code")) is not None:
                return code
        _announce_compiling()
        return None

    def save(self, key: Any, code: Any) -> None:
        with suppress(OSError):
            entry = self._entry(key)
            entry.flush()
            entry.save("code", code)


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk if any cache folder is writable."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # no writable folder: compile in every process
        disk = FunctionCache(function)
        disk._cache_file = _Entries(disk.cache_path, function)
        compiled._cache = disk
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A part of a kernel. It is inlined, cannot allocate, and so counts no references."""
    options = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
