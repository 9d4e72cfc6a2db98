"""EDF, EDF+ and BDF files, through edfio."""

import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from nptcore.formats.guards import readable
from nptcore.support.messages import Concern, add_warning

SUFFIXES = (".edf", ".rec", ".bdf")
_EDF_MARK, _BDF_MARK = b"0       ", b"\xffBIOSEMI"
_AS_ASCII = bytes(range(128)) + b"_" * 128


def is_edf(file: Path) -> bool:
    with readable(file), file.open("rb") as content:
        return content.read(8) in (_EDF_MARK, _BDF_MARK) or file.suffix.lower() in SUFFIXES


def open_edf(file: Path, content: bytes | None = None) -> Any:
    """`content` stands in for the file's own."""
    import edfio

    with readable(file), file.open("rb") as stream:
        start = stream.read(192)
        if not re.fullmatch(rb"\d+ *", start[184:]) or file.stat().st_size < int(start[184:]):
            raise EOFError("its header is not whole")
    with readable(file, Exception), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a short file is reported in words of our own
        read = edfio.read_bdf if start.startswith(_BDF_MARK) else edfio.read_edf
        return read(content or file, header_encoding="latin-1")


def start_of(edf: Any) -> float:
    """Seconds since midnight. Exactly midnight is a blanked time, which gives NaN."""
    with suppress(ValueError):
        time = edf.starttime
        return float(3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6) or np.nan
    return np.nan


def annotations_of(edf: Any, file: Path) -> Any:
    with readable(file, Exception):
        try:
            return edf.annotations
        except UnicodeDecodeError:
            message = f"{file} has an annotation that is not UTF-8, so its letters beyond ASCII were ignored."
            add_warning(Concern(f"{message} If they name stages, export it again.", "annotation encoding", file.name))
            # This garbles the signals too, but only the annotations are taken from the copy.
            return open_edf(file, file.read_bytes().translate(_AS_ASCII)).annotations
