"""Turn unreadable and oversized files into clear errors."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from nptcore.support.messages import InputError

HEAD_ROWS, DEEP_HEAD_ROWS = 100, 5000  # the header is looked for among the first, and then among the second


def require_path(path: Path) -> None:
    if not path.exists():
        raise InputError(f"{path} does not exist. Correct the path; a relative one starts in the working folder.")


def optional_library(name: str, path: Path) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"Reading {path} needs the library {name}. Run: pip install {name}") from None


@contextmanager
def readable(path: Path, *faults: type[BaseException]) -> Iterator[None]:
    """A library's error does not say whose fault it is. So a file is called damaged only where that is certain."""
    faults = (OSError, *faults)
    try:
        yield
    except PermissionError:
        raise InputError(f"{path} may not be read. Check its permissions, and close it in Excel.") from None
    except (InputError, MemoryError):
        raise
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Save or copy it again.") from error
    except NotImplementedError as error:
        raise InputError(
            f"{path} uses what is not supported: {error}. Export it in another form, such as CSV."
        ) from None
    except faults as error:
        raise InputError(
            f"{path} could not be read: {error}. If the program that wrote it still opens it, that is not supported "
            "here: export it as CSV or Parquet. If not, copy it again."
        ) from error


def require_within(path: Path, amount: float, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(
            f"{path} is over the limit of {limit:,} {unit}. Split it into one file per subject, or save only the "
            "needed columns as Parquet."
        )
