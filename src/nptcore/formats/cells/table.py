"""A table's chosen columns, as text or numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.errors import InputError, yaml_text
from nptcore.formats.cells.numbers import MISSING, BadCellError, looks_numeric, parse_columns
from nptcore.formats.cells.rules import substitutes
from nptcore.formats.sheet import Cells, Sheet
from nptcore.spec import CellRules
from nptcore.support.arrays import Floats, Integers
from nptcore.support.headers import clean
from nptcore.support.ids import as_id
from nptcore.support.remarks import tally


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    cells: dict[str, Cells]
    headers: dict[str, str]
    rows: Integers | range
    rules: CellRules

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, row: int, name: str) -> str:
        return f"{self.sheet.place}, row {self.rows[row]}, column {self.headers[name]!r}"

    def select(self, rows: Integers) -> "Table":
        cells = {
            name: [column[row] for row in rows.tolist()] if isinstance(column, list) else column.take(rows)
            for name, column in self.cells.items()
        }
        return Table(self.sheet, cells, self.headers, np.asarray(self.rows)[rows], self.rules)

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
            raise InputError(f"{self.sheet.place}, column {name!r} holds {column.type}. Store it as text.") from None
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
        changes = [substitutes(self.rules, name) for name in names]
        words = [[*unknown, *(old.lower() for old in own if not looks_numeric(old))] for own in changes]
        marks = self.rules.decimal, self.sheet.delimiter == ";"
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
