"""Compressed files and archives, unpacked under a limit into a folder that goes when the process ends."""

import bz2
import gzip
import lzma
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from nptcore.formats.guards import require_within

MOST_BYTES = 4 * 10**9  # after unpacking
_ALWAYS_ALLOWED, _MOST_RATIO = 10**8, 500  # bytes; and above those, times the packed size
_OPENERS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b\x08": gzip.open, b"\xfd7zXZ": lzma.open}
_OPENERS |= {b"BZh%d1AY" % level: bz2.open for level in range(1, 10)}


def opener_for(start: bytes) -> Callable[[Path], Any] | None:
    return next((opener for magic, opener in _OPENERS.items() if start.startswith(magic)), None)


def allowance(packed: Path) -> int:
    """No real table packs so well, so a decompression bomb is refused after little work."""
    return min(MOST_BYTES, max(_ALWAYS_ALLOWED, _MOST_RATIO * packed.stat().st_size))


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="nptcore-")


def place_for(packed: Path) -> Path:
    """A path of the same name, which is new whenever the file has changed."""
    status = packed.stat()
    return Path(_scratch().name, f"{abs(hash((packed.resolve(), status.st_ctime_ns, status.st_size))):x}", packed.name)


def copy_within(content: Any, target: Path, packed: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(".partial")
    try:
        with partial.open("wb") as file:
            while chunk := content.read(1 << 22):
                require_within(packed, file.tell() + len(chunk), allowance(packed), "unpacked bytes")
                file.write(chunk)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
