"""All that uses Numba's private names. If one is gone, stock Numba takes over."""

import hashlib
import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from nptcore.support.sources import dependencies


def can_skip_reference_counts() -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, "_nrt")


def use_own_cache(compiled: Any, function: Callable[..., Any]) -> None:
    """Numba's own index misses edits to helpers in other files. It also numbers its entries, so jobs that start
    together on different CPUs can overwrite each other's machine code.
    """
    with suppress(ImportError, AttributeError, TypeError):
        from numba.core.caching import IndexDataCacheFile

        disk = compiled._cache
        if (
            isinstance(disk._cache_file, IndexDataCacheFile)
            and IndexDataCacheFile(disk.cache_path, "trial", None).flush
        ):
            disk._cache_file = _Entries(IndexDataCacheFile, disk.cache_path, function)


@cache
def _announce_compiling() -> None:
    logging.getLogger(__name__).info("Compiling for this processor. Later runs start faster.")


class _Entries:
    """One index file for each signature, CPU and version of the sources."""

    def __init__(self, index: Any, folder: str, function: Callable[..., Any]) -> None:
        self.index, self.folder, self.function = index, folder, function

    def _entry(self, key: Any) -> Any:
        digest = hashlib.sha256(repr((key[:2], numba.__version__, sys.version_info[:2])).encode())
        for file in dependencies(Path(self.function.__code__.co_filename)):
            digest.update(file.read_bytes())
        return self.index(self.folder, f"{self.function.__name__}-{digest.hexdigest()[:24]}", None)

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged entry only costs a compilation
            code = self._entry(key).load("code")
            if code is not None:
                return code
        _announce_compiling()
        return None

    def save(self, key: Any, code: Any) -> None:
        with suppress(Exception):  # and so does one that cannot be written
            entry = self._entry(key)
            entry.flush()
            entry.save("code", code)
