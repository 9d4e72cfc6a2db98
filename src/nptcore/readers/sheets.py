"""Open CSV, TSV, gzip, workbooks and Parquet as sheets of cells. The content decides the format, not the name."""

import codecs
import csv
import gzip
import io
import logging
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, Any, Protocol

import numpy as np
import pyarrow as pa

from nptcore.arrays import Integers
from nptcore.capacity import require_memory
from nptcore.cohort import as_id
from nptcore.errors import InputError
from nptcore.readers.files import require_path

MOST_TEXT_BYTES = 4 * 10**9  # after unpacking
MOST_WORKBOOK_BYTES = 10**9  # after unpacking
MOST_WORKBOOK_CELLS = 10**8
MOST_PARQUET_ROWS = 5 * 10**8
HEAD_ROWS = 100  # the header must be among these
_HEAD_BYTES = 1 << 22
_CHUNK_ROWS = 5000
_GZIP_BEST_RATIO = 1040
_SHEET_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')

log = logging.getLogger(__name__)

Cells = Any  # an Arrow array, or a list of a workbook's values


class Sheet(Protocol):
    path: Path
    name: str | None
    delimiter: str | None
    head: list[list[str]]

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], Integers | range]:
        """These columns below the header, without blank rows, and the number a spreadsheet gives each row."""


def open_sheets(path: Path) -> list[Sheet]:
    require_path(path)
    with _readable(path), path.open("rb") as file:
        magic = file.read(4)
    if not magic:
        raise InputError(f"{path} is empty. Save or copy it again, or remove it.")
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return _open_workbook(path, zipped=magic.startswith(b"PK"))
    return [_ParquetSheet(path) if magic == b"PAR1" else _TextSheet(path, packed=magic.startswith(b"\x1f\x8b"))]


@contextmanager
def _readable(path: Path, *faults: type[BaseException]) -> Iterator[None]:
    faults = (OSError, EOFError, zlib.error, zipfile.BadZipFile, *faults)
    try:
        yield
    except PermissionError:
        raise InputError(f"{path} may not be read. Check its permissions, and close it in Excel.") from None
    except InputError:
        raise
    except faults as error:
        raise InputError(
            f"{path} is truncated, damaged or password-protected ({error}). Save or copy it again."
        ) from error


def _require_within(path: Path, amount: float, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(
            f"{path} is over the limit of {limit:,} {unit}. Split it into one file per subject, or save only the "
            "needed columns as Parquet."
        )


class _TextSheet:
    name: str | None = None

    def __init__(self, path: Path, packed: bool) -> None:
        self.path, self.packed = path, packed
        _require_within(path, path.stat().st_size, MOST_TEXT_BYTES, "bytes of text")
        with _readable(path), self._bytes() as file:
            start = file.read(_HEAD_BYTES)
            if packed and path.stat().st_size * _GZIP_BEST_RATIO > MOST_TEXT_BYTES:
                while file.read(1 << 24):
                    _require_within(path, file.tell(), MOST_TEXT_BYTES, "bytes of text")
        self.encoding = _encoding(start)
        text = start.decode(self.encoding, errors="replace")
        self.lines = list(islice(io.StringIO(text, newline=""), HEAD_ROWS))
        if "\0" in text or len(self.lines[0] if self.lines else "") >= _HEAD_BYTES // 4:
            raise InputError(f"{path} is not a table, or is damaged. Save it as CSV, TSV, xlsx or Parquet.")
        with _readable(path, csv.Error):
            delimiter = _delimiter(self.lines)
            self.head = list(_split(self.lines, delimiter))
        self.delimiter: str | None = delimiter

    def _bytes(self) -> IO[bytes]:
        return gzip.open(self.path, "rb") if self.packed else self.path.open("rb")  # type: ignore[return-value]

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], Integers]:
        with _readable(self.path, UnicodeError):
            try:
                return self._read(header_row, columns)
            except UnicodeDecodeError:
                if self.encoding != "utf-8":
                    raise
            self.encoding = "cp1252"
            return self._read(header_row, columns)

    def _read(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], Integers]:
        if self.encoding == "cp1252":
            log.debug("%s is not UTF-8; it is read as Windows-1252.", self.path)
        shift = int(self._has_row_names(header_row))
        width = len(self.head[header_row]) + shift
        chunks: list[list[Any]] = [[] for _ in columns]
        numbers: list[Integers] = [np.empty(0, dtype=np.int64)]
        with io.TextIOWrapper(self._bytes(), encoding=self.encoding, newline="") as file:
            reader, first = _split(file, self.delimiter or ",", strict=True), header_row + 2
            rows: list[list[str]] = []
            try:
                for _ in islice(reader, header_row + 1):
                    pass
                while rows.extend(islice(reader, _CHUNK_ROWS)) or rows:  # type: ignore[func-returns-value]
                    kept = [k for k, row in enumerate(rows) if (row and row[0].strip()) or "".join(row).strip()]
                    filled = rows if len(kept) == len(rows) else [rows[k] for k in kept]
                    if set(map(len, filled)) - {width}:
                        for k in kept:
                            self._fit(rows[k], first + k, self.head[header_row], shift)
                    for chunk, column in zip(chunks, columns, strict=True):
                        chunk.append(pa.array([row[column + shift] for row in filled], pa.string()))
                    numbers.append(np.array(kept, dtype=np.int64) + first)
                    first, rows = first + len(rows), []
            except csv.Error as error:
                raise InputError(
                    f"{self.path}, row {first + len(rows)}: a quotation mark is not closed, or text follows it "
                    f"({error}). Correct the row, or save the file again as CSV."
                ) from None
        return [pa.chunked_array(chunk, pa.string()) for chunk in chunks], np.concatenate(numbers)

    def _fit(self, row: list[str], number: int, header: list[str], shift: int) -> None:
        """Empty cells at the end may come and go; any other difference means that cells have shifted."""
        width = len(header) + shift
        if "".join(row[width:]).strip() or "".join(header[len(row) - shift :]).strip():
            raise InputError(
                f"{self.path}, row {number} has {len(row)} cells, but the header has {width}. Look for a cut-off "
                f"line, a note, or an unquoted {self.delimiter!r} inside a value; correct or remove the row."
            )
        row.extend([""] * (width - len(row)))

    def _has_row_names(self, header_row: int) -> bool:
        """R's write.table starts each row with a unique name that has no cell in the header."""
        rows = [row for row in self.head[header_row + 1 :] if "".join(row).strip()]
        return (
            {len(row) for row in rows} == {len(self.head[header_row]) + 1}
            and len({row[0] for row in rows}) == len(rows)
            and any(row[-1].strip() for row in rows)
            # Between commas, an unquoted decimal comma would look the same.
            and (self.delimiter != "," or all(line[0] in '"\r\n' for line in self.lines[header_row + 1 :]))
        )


def _split(lines: Any, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _encoding(start: bytes) -> str:
    marks = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
    for name, mark in {**marks, "utf-8-sig": (codecs.BOM_UTF8,)}.items():
        if start.startswith(mark):
            return name
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > min(len(start), 200) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _delimiter(lines: list[str]) -> str:
    """The one that splits the most lines into the same number of cells; a comma loses ties, as it may be decimal."""

    def agreement(delimiter: str) -> int:
        widths = Counter(len(row) for row in _split(lines, delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    one_column = all(re.fullmatch(r"\s*([-+]?\d+,\d+|[^,;|\t]*)\s*", line) for line in lines)
    return "\t" if one_column else max("\t;,|", key=agreement)


@dataclass
class _WorkbookSheet:
    path: Path
    name: str | None
    rows: list[list[Any]]
    head: list[list[str]]
    delimiter: str | None = None

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], Integers]:
        kept = [
            index
            for index, row in enumerate(self.rows)
            if index > header_row and any(not isinstance(cell, str) or cell.strip() for cell in row)
        ]
        return [[self.rows[index][column] for index in kept] for column in columns], np.array(kept, dtype=np.int64) + 1


def _open_workbook(path: Path, zipped: bool) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets: list[Sheet] = []
    with _readable(path, CalamineError):
        if zipped:
            _require_modest_workbook(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            for name in workbook.sheet_names:
                rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
                # Only text can be a header, so rows of numbers need no conversion.
                head = [list(map(as_id, row)) if _has_text(row) else [] for row in rows[:HEAD_ROWS]]
                sheets.append(_WorkbookSheet(path, name, rows, head))
    return sheets


def _has_text(row: list[Any]) -> bool:
    return any(isinstance(cell, str) and cell for cell in row)


def _require_modest_workbook(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        _require_within(path, sum(member.file_size for member in members), MOST_WORKBOOK_BYTES, "unpacked bytes")
        for member in members:
            if member.filename.startswith("xl/worksheets/") and member.filename.endswith(".xml"):
                with archive.open(member) as stream:
                    if extent := _SHEET_EXTENT.search(stream.read(2000)):
                        width = sum((letter - 64) * 26**place for place, letter in enumerate(extent[1][::-1]))
                        _require_within(path, width * int(extent[2]), MOST_WORKBOOK_CELLS, "cells in a sheet")


class _ParquetSheet:
    name: str | None = None
    delimiter: str | None = None

    def __init__(self, path: Path) -> None:
        from pyarrow import parquet

        self.path = path
        with _readable(path, pa.ArrowException):
            self.file = parquet.ParquetFile(path)
        _require_within(path, self.file.metadata.num_rows, MOST_PARQUET_ROWS, "rows")
        self.head = [list(self.file.schema_arrow.names)]

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], range]:
        from pyarrow import parquet

        names, rows = [self.head[0][column] for column in columns], self.file.metadata.num_rows
        require_memory(32.0 * rows * len(names), f"Reading {self.path}", "Use fewer variables or subjects.")
        with _readable(self.path, pa.ArrowException):
            # Ids repeat for every observation; as a dictionary they take a few bytes a row.
            table = parquet.ParquetFile(self.path, read_dictionary=names).read(names, use_threads=False)
        return [table[name] for name in names], range(1, rows + 1)
