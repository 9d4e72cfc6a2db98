"""Files are written whole or not at all, and checked when read."""

import hashlib
import json
import math
import os
import re
import unicodedata
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from nptcore.support.headers import partition_keys
from nptcore.support.messages import InputError

StrPath = str | os.PathLike[str]
_ARCHIVE_INDEX = 1 << 16  # bytes at the end of an .npz, which hold a checksum of each array


@contextmanager
def whole_file(path: StrPath) -> Iterator[Path]:
    """Yield a hidden scratch path, which becomes `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.name[:40]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_bytes(path: StrPath, content: bytes) -> None:
    with whole_file(path) as scratch:
        scratch.write_bytes(content)


def write_json(path: StrPath, content: object) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_json(path: StrPath) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_arrays(path: StrPath, **arrays: Any) -> None:
    with whole_file(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


@contextmanager
def open_arrays(path: StrPath, newest_format: int) -> Iterator[Any]:
    """Open an `.npz` of ours. Whatever goes wrong while it is read becomes an error that names it."""
    try:
        with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            found = int(archive["format"])
            if found > newest_format:
                raise InputError(
                    f"it has format {found}, and this nptcore reads up to format {newest_format}. Upgrade nptcore."
                )
            if found < 1:
                raise ValueError(f"unknown format {found}")
            yield archive
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is truncated, damaged or not an nptcore file of this kind ({error}). Copy or compute it again."
        ) from error


def slugs(names: Iterable[str], in_any_script: bool = False) -> dict[str, str]:
    """Each name under one that is safe in a path: of ASCII letters, or of those `in_any_script`."""
    found: dict[str, str] = {}
    for name in names:
        kept = (
            letter
            if re.match(r"[a-z0-9_]", letter) or (in_any_script and unicodedata.category(letter)[0] in "LM")
            else " "
            for letter in name.lower()
        )
        slug = "-".join("".join(kept).split())[:60] or "covariate"
        while slug in found:
            slug += "_"
        found[slug] = name
    return found


def checksum(file: Path) -> bytes:
    with file.open("rb") as content:
        if file.suffix == ".npz":
            content.seek(max(0, file.stat().st_size - _ARCHIVE_INDEX))
        return hashlib.file_digest(content, "sha256").digest()


def fingerprint(files: Iterable[Path], most_hashed: float = math.inf) -> str:
    """Of the files' names and content, not of their place. Beyond `most_hashed` bytes, sizes and dates count."""
    digest, files = hashlib.sha256(), list(files)
    is_vast = sum(file.stat().st_size for file in files) > most_hashed
    for file in files:
        status = file.stat()
        digest.update(os.fsencode(f"{file.name}{partition_keys(file)}"))
        if is_vast:
            digest.update(f"{status.st_size} {status.st_mtime_ns}".encode())
        else:
            digest.update(checksum(file))
    return digest.hexdigest()[:24]
