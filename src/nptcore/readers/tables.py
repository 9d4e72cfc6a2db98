"""Find a table's header, and read its columns as text or numbers."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.cohort import as_id
from nptcore.errors import InputError, listing
from nptcore.readers.numbers import BadCellError, parse_columns
from nptcore.readers.sheets import Cells, Sheet, open_sheets
from nptcore.support.arrays import Floats, Integers


def clean(text: str) -> str:
    """Without stray spaces, and with accents in one Unicode form, as file systems differ in that."""
    return unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b"))


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    return " ".join(clean(text).casefold().split())


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int

    @cached_property
    def names(self) -> list[str]:
        return [clean(cell) for cell in self.sheet.head[self.row]]

    @property
    def place(self) -> str:
        return f"{self.sheet.path}" + (f", sheet {self.sheet.name!r}" if self.sheet.name else "")

    def has(self, name: str) -> bool:
        return header_key(name) in map(header_key, self.sheet.head[self.row])

    def position(self, name: str) -> int:
        """An exact match wins over one in another letter case."""
        names = self.names
        found = [index for index, other in enumerate(names) if other == clean(name)]
        found = found or [index for index, other in enumerate(names) if header_key(other) == header_key(name)]
        if not found:
            raise InputError(f"{self.place} has no column {name!r}. Name one of {listing(filter(None, names))}.")
        if len(found) > 1:
            raise InputError(
                f"{self.place} has {len(found)} columns named {name!r} (numbers "
                f"{', '.join(str(index + 1) for index in found)}). Rename all but one."
            )
        return found[0]

    def read(self, names: Sequence[str], decimal: str | None = None) -> "Table":
        return self.read_at({name: self.position(name) for name in names}, decimal)

    def read_at(self, columns: dict[str, int], decimal: str | None = None) -> "Table":
        if len(set(columns.values())) < len(columns):
            raise InputError(f"{self.place}: two of {listing(columns)} are the same column. Name each column once.")
        cells, rows = self.sheet.body(self.row, list(columns.values()))
        headers = {name: self.names[position] for name, position in columns.items()}
        return Table(self, dict(zip(columns, cells, strict=True)), headers, rows, decimal)


@dataclass(frozen=True)
class Table:
    header: Header
    cells: dict[str, Cells]
    headers: dict[str, str]
    rows: Integers | range
    decimal: str | None

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, row: int, name: str) -> str:
        return f"{self.header.place}, row {self.rows[row]}, column {self.headers[name]!r}"

    def select(self, rows: Integers) -> "Table":
        cells = {
            name: [column[row] for row in rows.tolist()] if isinstance(column, list) else column.take(rows)
            for name, column in self.cells.items()
        }
        return Table(self.header, cells, self.headers, np.asarray(self.rows)[rows], self.decimal)

    def labels(self, name: str) -> tuple[Integers, list[str]]:
        """Each row's index into the distinct texts, which are in order of first appearance. An empty cell is ""."""
        column, distinct = self.cells[name], dict[str, int]()
        if isinstance(column, list):
            code_of = {cell: distinct.setdefault(clean(as_id(cell)), len(distinct)) for cell in dict.fromkeys(column)}
            return np.fromiter(map(code_of.__getitem__, column), np.int32, len(column)), list(distinct)
        words = None
        if pa.types.is_dictionary(column.type):
            whole = column.combine_chunks()
            column, words = pa.chunked_array([whole.indices]), whole.dictionary.to_pylist()
        try:
            encoded = pc.dictionary_encode(column, null_encoding="encode").combine_chunks()
        except pa.ArrowException:
            raise InputError(f"{self.header.place}, column {name!r} holds {column.type}. Store it as text.") from None
        merged = []
        for value in encoded.dictionary.to_pylist():
            value = words[value] if words is not None and value is not None else value
            text = "" if value is None or value != value else clean(as_id(value))
            merged.append(distinct.setdefault(text, len(distinct)))
        return np.array(merged, dtype=np.int32)[np.asarray(encoded.indices)], list(distinct)

    def texts(self, name: str) -> list[str]:
        codes, labels = self.labels(name)
        return [labels[code] for code in codes.tolist()]

    def numbers(self, names: Sequence[str]) -> list[Floats]:
        """NaN marks a missing value."""
        try:
            return parse_columns([self.cells[name] for name in names], self.decimal, self.header.sheet.delimiter == ";")
        except BadCellError as bad:
            name = names[bad.column]
            value = str(self.cells[name][bad.row])[:60]
            raise InputError(f"{self.where(bad.row, name)}: {value!r} {bad.problem}") from None


def chosen_sheets(path: Path, sheet: str | None) -> list[Sheet]:
    sheets = open_sheets(path)
    named = [one for one in sheets if sheet is None or one.name is None or header_key(one.name) == header_key(sheet)]
    if not named:
        raise InputError(f"{path} has no sheet {sheet!r}. Set sheet to one of {listing(one.name for one in sheets)}.")
    return named


def likeliest_header(sheet: Sheet, names: Sequence[str] = ()) -> Header | None:
    """The first row with the most of these names; without any, the first of the fullest rows."""
    keys = set(map(header_key, names))
    scores = [len(keys.intersection(map(header_key, row))) for row in sheet.head]
    filled = [sum(bool(cell.strip()) for cell in row) for row in sheet.head]
    if any(scores):
        best = [row for row, score in enumerate(scores) if score == max(scores)]
        return Header(sheet, max(best, key=filled.__getitem__))
    return Header(sheet, filled.index(max(filled))) if any(filled) else None


def find_header(path: Path, names: Sequence[str], sheet: str | None = None) -> Header:
    """The header row that has all these columns, below any title rows and on whichever sheet."""
    headers = [header for one in chosen_sheets(path, sheet) if (header := likeliest_header(one, names))]
    if not headers:
        raise InputError(f"{path} has no header row. Put the column names above the data.")
    complete = [header for header in headers if all(map(header.has, names))]
    if len(complete) > 1:
        sheets = listing(header.sheet.name for header in complete)
        raise InputError(f"{path}: the sheets {sheets} all have the columns. Choose one with the sheet setting.")
    best = max(headers, key=lambda header: sum(map(header.has, names)))
    for name in names:
        best.position(name)
    return best
