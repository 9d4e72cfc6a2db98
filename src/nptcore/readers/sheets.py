"""Open CSV, TSV, gzip, workbooks and Parquet as sheets of cells. The content decides the format, not the name."""

import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from nptcore.cohort import as_id
from nptcore.errors import InputError
from nptcore.readers.delimited import TextSheet
from nptcore.readers.files import require_path
from nptcore.readers.guards import HEAD_ROWS, readable, require_within
from nptcore.support.arrays import Integers
from nptcore.support.capacity import require_memory

MOST_WORKBOOK_BYTES = 10**9  # after unpacking
MOST_WORKBOOK_CELLS = 10**8
MOST_PARQUET_ROWS = 5 * 10**8
_SHEET_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')

Cells = Any  # an Arrow array, or a list of a workbook's values


class Sheet(Protocol):
    path: Path
    name: str | None
    delimiter: str | None
    head: list[list[str]]
    is_blank: bool

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], Integers | range]:
        """These columns below the header, without blank rows, and the number a spreadsheet gives each row."""


def open_sheets(path: Path) -> list[Sheet]:
    require_path(path)
    with readable(path), path.open("rb") as file:
        magic = file.read(4)
    if not magic:
        raise InputError(f"{path} is empty. Save or copy it again, or remove it.")
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return _open_workbook(path, zipped=magic.startswith(b"PK"))
    return [_ParquetSheet(path) if magic == b"PAR1" else TextSheet(path, packed=magic.startswith(b"\x1f\x8b"))]


@dataclass
class _WorkbookSheet:
    path: Path
    name: str | None
    rows: list[list[Any]]
    head: list[list[str]]
    is_blank: bool
    delimiter: str | None = None

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], Integers]:
        kept = [index for index in range(header_row + 1, len(self.rows)) if _is_filled(self.rows[index])]
        rows = [self.rows[index] for index in kept]
        return [[row[column] for row in rows] for column in columns], np.array(kept, dtype=np.int64) + 1


def _is_filled(row: list[Any]) -> bool:
    for cell in row:  # noqa: SIM110  (a generator would double the time)
        if type(cell) is not str or cell.strip():
            return True
    return False


def _open_workbook(path: Path, zipped: bool) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets: list[Sheet] = []
    with readable(path, CalamineError):
        if zipped:
            _require_modest_workbook(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            for name in workbook.sheet_names:
                rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
                # Only text can be a header, so rows of numbers need no conversion.
                head = [list(map(as_id, row)) if _has_text(row) else [] for row in rows[:HEAD_ROWS]]
                sheets.append(_WorkbookSheet(path, name, rows, head, not rows))
    return sheets


def _has_text(row: list[Any]) -> bool:
    return any(isinstance(cell, str) and cell for cell in row)


def _require_modest_workbook(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        require_within(path, sum(member.file_size for member in members), MOST_WORKBOOK_BYTES, "unpacked bytes")
        for member in members:
            if member.filename.startswith("xl/worksheets/") and member.filename.endswith(".xml"):
                with archive.open(member) as stream:
                    if extent := _SHEET_EXTENT.search(stream.read(2000)):
                        width = sum((letter - 64) * 26**place for place, letter in enumerate(extent[1][::-1]))
                        require_within(path, width * int(extent[2]), MOST_WORKBOOK_CELLS, "cells in a sheet")


class _ParquetSheet:
    name: str | None = None
    is_blank = False
    delimiter: str | None = None

    def __init__(self, path: Path) -> None:
        from pyarrow import parquet

        self.path = path
        with readable(path, pa.ArrowException):
            self.file = parquet.ParquetFile(path)
        require_within(path, self.file.metadata.num_rows, MOST_PARQUET_ROWS, "rows")
        self.head = [list(self.file.schema_arrow.names)]

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], range]:
        from pyarrow import parquet

        names, rows = [self.head[0][column] for column in columns], self.file.metadata.num_rows
        require_memory(32.0 * rows * len(names), f"Reading {self.path}", "Use fewer variables or subjects.")
        with readable(self.path, pa.ArrowException):
            # Ids repeat for every observation; as a dictionary they take a few bytes a row.
            table = parquet.ParquetFile(self.path, read_dictionary=names).read(names, use_threads=False)
        return [table[name] for name in names], range(1, rows + 1)
