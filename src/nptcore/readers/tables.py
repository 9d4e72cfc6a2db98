"""Find a table's header, and read its columns as text or numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.errors import InputError, listing, yaml_text
from nptcore.readers.numbers import MISSING, BadCellError, looks_numeric, parse_columns
from nptcore.readers.remarks import tally
from nptcore.readers.rules import substitutes
from nptcore.readers.sheets import Cells, Sheet, open_sheets
from nptcore.support.arrays import Floats, Integers
from nptcore.support.ids import as_id
from nptcore.support.names import clean, header_key

ROW_NAMES = "row.names"  # R's own word for them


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
        return header_key(name) in map(header_key, self.sheet.head[self.row]) or self._row_names(name) is not None

    def _row_names(self, name: str) -> int | None:
        if name != ROW_NAMES:
            return None
        return -1 if self.sheet.has_row_names(self.row) else 0 if self.names[:1] == [""] else None

    def position(self, name: str) -> int:
        """An exact match wins over one in another letter case."""
        names = self.names
        found = [index for index, other in enumerate(names) if other == clean(name)]
        found = found or [index for index, other in enumerate(names) if header_key(other) == header_key(name)]
        if not found:
            if (position := self._row_names(name)) is not None:
                return position
            raise InputError(f"{self.place} has no column {name!r}. Name one of {listing(filter(None, names))}.")
        if len(found) > 1:
            raise InputError(
                f"{self.place} has {len(found)} columns named {name!r} (numbers "
                f"{', '.join(str(index + 1) for index in found)}). Rename all but one."
            )
        return found[0]

    def read(self, names: Sequence[str], settings: Mapping[str, Any]) -> "Table":
        return self.read_at({name: self.position(name) for name in names}, settings)

    def read_at(self, columns: dict[str, int], settings: Mapping[str, Any]) -> "Table":
        if len(set(columns.values())) < len(columns):
            raise InputError(f"{self.place}: two of {listing(columns)} are the same column. Name each column once.")
        cells, rows = self.sheet.body(self.row, list(columns.values()))
        headers = {name: (at >= 0 and self.names[at]) or ROW_NAMES for name, at in columns.items()}
        return Table(self, dict(zip(columns, cells, strict=True)), headers, rows, settings)


@dataclass(frozen=True)
class Table:
    header: Header
    cells: dict[str, Cells]
    headers: dict[str, str]
    rows: Integers | range
    settings: Mapping[str, Any]  # decimal, missing and replace

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, row: int, name: str) -> str:
        return f"{self.header.place}, row {self.rows[row]}, column {self.headers[name]!r}"

    def select(self, rows: Integers) -> "Table":
        cells = {
            name: [column[row] for row in rows.tolist()] if isinstance(column, list) else column.take(rows)
            for name, column in self.cells.items()
        }
        return Table(self.header, cells, self.headers, np.asarray(self.rows)[rows], self.settings)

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
            text = "" if value is None or value != value else clean(_as_text(value))
            merged.append(distinct.setdefault(text, len(distinct)))
        return np.array(merged, dtype=np.int32)[np.asarray(encoded.indices)], list(distinct)

    def numbers(
        self,
        names: Sequence[str],
        rows: Integers | None = None,
        unknown: Sequence[str] = MISSING,
        counted: int | None = None,
    ) -> list[Floats]:
        """NaN marks a missing value, and all but the given `rows`. Changes to the first `counted` columns are noted."""
        if rows is not None:
            whole = np.full((len(names), len(self)), np.nan)
            whole[:, rows] = self.select(rows).numbers(names)
            return list(whole)
        changes = [substitutes(self.settings, name) for name in names]
        words = [[*unknown, *(old.lower() for old in own if not looks_numeric(old))] for own in changes]
        marks = self.settings.get("decimal"), self.header.sheet.delimiter == ";"
        try:
            columns = parse_columns([self.cells[name] for name in names], *marks, words)
        except BadCellError as bad:
            name = names[bad.column]
            value = str(self.cells[name][bad.row])[:60]
            column, word = yaml_text(name), yaml_text(value.strip())
            settle = f"Correct it; or set missing: [{word}] to drop it; or replace: {{{column}: {{{word}: a number}}}}."
            raise InputError(
                f"{self.where(bad.row, name)}: {value!r} {bad.problem.replace('{settle}', settle)}"
            ) from None
        for index, name in enumerate(names[:counted]):
            if changes[index]:
                columns[index] = self._substituted(name, columns[index], changes[index])
        return columns

    def _substituted(self, name: str, values: Floats, changes: Mapping[str, Any]) -> Floats:
        changed, empty = values.copy(), np.flatnonzero(np.isnan(values))
        codes, labels = self.select(empty).labels(name) if len(empty) else (empty, [])
        for old, new in changes.items():
            rows = empty[np.isin(codes, [code for code, label in enumerate(labels) if label.lower() == old.lower()])]
            if looks_numeric(old):
                rows = np.flatnonzero(values == float(old.replace(",", ".")))
            try:
                changed[rows] = np.nan if new is None or not len(rows) else float(new)
            except ValueError:
                raise InputError(f"{self.where(rows[0], name)}: replace gives {new!r}. Give a number.") from None
            tally(f"In {{}} of {name!r}, {old} became {'missing' if new is None else new}.", len(rows), "row")
        return changed


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, Decimal):
        return str(int(value)) if value == int(value) else f"{value:f}".rstrip("0")
    return as_id(value)


def chosen_sheets(path: Path, settings: Mapping[str, Any]) -> list[Sheet]:
    sheets, sheet = open_sheets(path, settings), settings.get("sheet")
    named = [one for one in sheets if sheet is None or one.name is None or header_key(one.name) == header_key(sheet)]
    if not named:
        raise InputError(f"{path} has no sheet {sheet!r}. Set sheet to one of {listing(one.name for one in sheets)}.")
    return named


def likeliest_header(sheet: Sheet, names: Sequence[str] = ()) -> Header | None:
    """The first row with the most of these names; without any, the first full row that holds no number."""
    keys = set(map(header_key, names))
    scores = [len(keys.intersection(map(header_key, row))) for row in sheet.head]
    filled = [sum(bool(cell.strip()) for cell in row) for row in sheet.head]
    if any(scores):
        best = [row for row, score in enumerate(scores) if score == max(scores)]
        return Header(sheet, max(best, key=filled.__getitem__))
    if not any(filled):
        return None
    fullest = filled.index(max(filled))
    has_row_names = fullest and filled[fullest - 1] == max(filled) - 1 and _has_numbers(sheet.head[fullest])
    return Header(sheet, fullest - bool(has_row_names))


def _has_numbers(row: Sequence[str]) -> bool:
    return any(map(looks_numeric, row))


def find_header(path: Path, names: Sequence[str], settings: Mapping[str, Any], optional: Sequence[str] = ()) -> Header:
    """The header row that has all these columns, below any title rows and on whichever sheet."""
    wanted = [*names, *optional]
    headers = [header for one in chosen_sheets(path, settings) if (header := likeliest_header(one, wanted))]
    if not headers:
        raise InputError(f"{path} has no header row. Put the column names above the data.")
    scores = [(all(map(header.has, names)), sum(map(header.has, wanted))) for header in headers]
    best = headers[scores.index(max(scores))]
    if max(scores)[0] and scores.count(max(scores)) > 1:
        sheets = listing(
            header.sheet.name for header, score in zip(headers, scores, strict=True) if score == max(scores)
        )
        raise InputError(f"{path}: the sheets {sheets} all have the columns. Choose one with the sheet setting.")
    if best.row:
        _refuse_a_row_of_data(best, names)
    for name in names:
        best.position(name)
    return best


def _refuse_a_row_of_data(found: Header, names: Sequence[str]) -> None:
    """Where variables are named in the cells of one column, a row of data would pass for the header."""
    real, present = likeliest_header(found.sheet), [name for name in names if found.has(name)]
    if not real or real.row >= found.row or len(real.names) != len(found.names) or not present:
        return
    at, below = found.position(present[0]), found.sheet.head[found.row + 1 :]
    recurs = any(row[at : at + 1] == [found.names[at]] for row in below)
    if _has_numbers(found.names) and (recurs or len(present) < len(names)):
        raise InputError(
            f"{found.place} has no column {present[0]!r}: that is a value in column {real.names[at]!r}. Its header is "
            f"{listing(real.names)}. Each variable needs a column of its own; to use one alone, name the column of "
            f"values, and set where: {{{yaml_text(real.names[at])}: {yaml_text(present[0])}}}."
        )
