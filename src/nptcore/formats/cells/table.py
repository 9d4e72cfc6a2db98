"""A table's chosen columns, as text or numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.errors import InputError
from nptcore.formats.cells.not_numbers import NotNumbersError
from nptcore.formats.cells.numbers import MISSING, BadCellError, looks_numeric, parse_columns
from nptcore.formats.cells.rules import substitutes
from nptcore.formats.cells.times import clock_seconds
from nptcore.formats.sheet import Cells, Sheet
from nptcore.spec import CellRules
from nptcore.support.advice import setting
from nptcore.support.arrays import Floats, Integers
from nptcore.support.headers import clean
from nptcore.support.ids import as_id
from nptcore.support.remarks import mark_used, note, tally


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

    def also_as(self, names: Mapping[str, str]) -> "Table":
        """With each column under further names."""
        cells, headers = ({new: found[old] for new, old in names.items()} for found in (self.cells, self.headers))
        return Table(self.sheet, cells, headers, self.rows, self.rules)

    def select(self, rows: Integers) -> "Table":
        cells = {
            name: [column[row] for row in rows.tolist()] if isinstance(column, list) else column.take(rows)
            for name, column in self.cells.items()
        }
        return Table(self.sheet, cells, self.headers, np.asarray(self.rows)[rows], self.rules)

    def labels(self, name: str) -> tuple[Integers, list[str]]:
        """Each row's index into the distinct texts, which are in order of first appearance. An empty cell is ""."""
        codes, texts = self._texts(name)
        named = {
            as_id(value): clean(label) for value, label in self.sheet.value_labels.get(self.headers[name], {}).items()
        }
        if named and all(text in named for text in texts if text) and len(set(named.values())) == len(named):
            texts = [named.get(text, "") for text in texts]
        return codes, texts

    def words(self, name: str) -> tuple[Integers, list[str]]:
        """As `labels`, but quicker for a column of numbers or times: cells that do not start with a letter are ""."""
        column = self.cells[name]
        if isinstance(column, list) or not pa.types.is_string(column.type):
            return self.labels(name)
        kept = pc.if_else(pc.match_substring_regex(column, r"^\s*\pL"), column, "")
        return Table(self.sheet, {name: kept}, self.headers, self.rows, self.rules).labels(name)

    def is_declared_groups(self, name: str) -> bool:
        return self.sheet.value_labels.get(self.headers[name]) == {}

    def hashes(self, name: str) -> Integers:
        """A number for each cell, equal where cells are equal, also across files. An empty cell has 0."""
        column = self.cells[name]
        if isinstance(column, list) or pa.types.is_dictionary(column.type):
            codes, texts = self._texts(name)
            column = pa.chunked_array([pa.array(texts, pa.string()).take(codes)])
        if pa.types.is_integer(column.type) or pa.types.is_floating(column.type) or pa.types.is_timestamp(column.type):
            values = column.to_numpy()
            found = pd.util.hash_array(values if values.dtype.kind == "M" else values + 0.5) | np.uint64(1)
            return np.where(pd.isna(values), np.uint64(0), found).view(np.int64)
        encoded = pc.dictionary_encode(pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")).combine_chunks()
        words = encoded.dictionary.to_numpy(zero_copy_only=False)
        found = pd.util.hash_array(words, categorize=False) | np.uint64(1)
        found[np.asarray(pc.is_in(pc.utf8_lower(encoded.dictionary), pa.array(MISSING)))] = 0
        return np.asarray(found.view(np.int64)[np.asarray(encoded.indices)])

    def _texts(self, name: str) -> tuple[Integers, list[str]]:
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
        variable: str | None = None,
    ) -> list[Floats]:
        """NaN marks a missing value, and all but the given `rows`. Changes to the first `counted` columns are noted.

        If the columns hold one `variable` of another name, the rules for that name apply too. Clock times become hours.
        """
        if rows is not None:
            whole = np.full((len(names), len(self)), np.nan)
            whole[:, rows] = self.select(rows).numbers(names, None, unknown, counted, variable)
            return list(whole)
        changes = [
            substitutes(self.rules, name) | (substitutes(self.rules, variable) if variable else {}) for name in names
        ]
        words = [[*unknown, *(old.lower() for old in own if not looks_numeric(old))] for own in changes]
        cells = [self._hours(name, own) for name, own in zip(names, words, strict=True)]
        try:
            columns = parse_columns(cells, self.rules.decimal, self.sheet.delimiter == ";", words)
        except BadCellError as bad:
            raise self._explained(bad, names, words, variable) from None
        for index, name in enumerate(names[:counted]):
            if changes[index]:
                columns[index] = self._substituted(name, columns[index], changes[index], variable or name)
        return columns

    def first_texts(self, name: str, rows: int = 200) -> list[str]:
        return list(filter(None, self.select(np.arange(min(len(self), rows))).labels(name)[1]))

    def _hours(self, name: str, words: Sequence[str]) -> Cells:
        """A column of clock times, with or without dates, as hours since midnight; any other as it is."""
        column = self.cells[name]
        is_duration = not isinstance(column, list) and pa.types.is_duration(column.type)
        if is_duration or not any(":" in str(column[row]) for row in range(min(len(self), 20))):
            return column
        codes, labels = self.labels(name)
        hours = np.array([clock_seconds(label) / 3600 for label in labels])
        if not all(label.lower() in words for label, hour in zip(labels, hours, strict=True) if np.isnan(hour)):
            return column
        note(f"The times in {name!r} were read as hours since midnight, so 23:59 and 00:01 lie far apart.")
        return pa.array(hours[codes])

    def _explained(
        self, bad: BadCellError, names: Sequence[str], words: list[list[str]], variable: str | None
    ) -> InputError:
        name = names[bad.column]
        value = str(self.cells[name][bad.row])[:60]
        start = f"{self.where(bad.row, name)}: {value!r} {bad.problem}"
        if "{settle}" not in bad.problem:
            marks = (setting(self.rules.prefix + "decimal", mark) for mark in ",.")
            return InputError(start.replace("{decimal}", " or ".join(marks)))
        texts: dict[str, list[str]] = {variable or name: [value.strip()]}
        for other, known in zip(names, words, strict=True):
            is_text = isinstance(self.cells[other], list) or not pa.types.is_floating(self.cells[other].type)
            labels = self.labels(other)[1] if is_text else []
            wrong = [text for text in labels if text.lower() not in known and not looks_numeric(text.replace("−", "-"))]
            texts.setdefault(variable or other, []).extend(wrong)
        return NotNumbersError(start.removesuffix("{settle}"), texts)

    def _substituted(self, name: str, values: Floats, changes: Mapping[str, Any], shown: str) -> Floats:
        changed, empty = values.copy(), np.flatnonzero(np.isnan(values))
        codes, labels = self.select(empty).labels(name) if len(empty) else (empty, [])
        for old, new in changes.items():
            rows = empty[np.isin(codes, [code for code, label in enumerate(labels) if label.lower() == old.lower()])]
            if looks_numeric(old):
                rows = np.flatnonzero(values == float(old.replace(",", ".")))
            if len(rows):
                mark_used(old)
            try:
                changed[rows] = np.nan if new is None or not len(rows) else float(new)
            except ValueError:
                raise InputError(f"{self.where(rows[0], name)}: replace gives {new!r}. Give a number.") from None
            tally(f"In {{}} of {shown!r}, {old} became {'missing' if new is None else new}.", len(rows), "row")
        return changed


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, Decimal):
        return str(int(value)) if value == int(value) else f"{value:f}".rstrip("0")
    return as_id(value)
