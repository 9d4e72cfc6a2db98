"""The typed table: a file's chosen columns, under the user's rules for cells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.core.ledger import ColumnAccount, Ledger, as_a_filter
from nptcore.core.options import CellRules
from nptcore.formats.cells import numbers as numerals
from nptcore.formats.cells.dates import AmbiguousDateError
from nptcore.formats.cells.numbers import BadCellError, NotNumbersError
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.formats.cells.times import Times, UnclearTimesError, shows_a_clock, times_of
from nptcore.formats.column import Column, typed
from nptcore.formats.sheet import Sheet
from nptcore.support.advice import setting
from nptcore.support.arrays import LARGEST_VALUE, Flags, Floats, Integers
from nptcore.support.messages import Concern, InputError, add_counted_note, add_warning, note
from nptcore.support.numerals import MISSING, looks_numeric

_TOO_LARGE = f"is infinite or beyond {LARGEST_VALUE:g}."


class UnsettledOrderError(InputError):
    """Another file may settle the order of day and month in this column."""

    def __init__(self, message: str, column: str = "") -> None:
        super().__init__(message)
        self.column = column


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    columns: dict[str, Column]  # by the names that were asked for
    headers: dict[str, str]  # and as the file spells those
    row_numbers: Callable[[], Integers | range]
    rules: CellRules
    ledger: Ledger = field(default_factory=Ledger)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def where(self, row: int, name: str) -> str:
        return f"{self.sheet.place}, row {self.row_numbers()[row]}, column {self.headers[name]!r}"

    def also_as(self, names: Mapping[str, str]) -> "Table":
        """With each column under further names."""
        columns = {new: self.columns[old] for new, old in names.items()}
        return replace(self, columns=columns, headers={new: self.headers[old] for new, old in names.items()})

    def off_the_record(self) -> "Table":
        """For a side look, which must not count the columns twice."""
        return replace(self, ledger=Ledger(used_values=self.ledger.used_values, first_seen=self.ledger.first_seen))

    def only(self, names: Sequence[str]) -> "Table":
        return self.also_as({name: name for name in names})

    def select(self, rows: Integers) -> "Table":
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, row_numbers=lambda: np.asarray(self.row_numbers())[rows])

    def labels(self, name: str) -> tuple[Integers, list[str]]:
        return self.columns[name].labels()

    def counted_labels(self, name: str) -> tuple[Integers, list[str]]:
        """As `labels`, with an entry in the account of the columns."""
        column = self.columns[name]
        codes, labels = column.labels()
        missing = int(np.count_nonzero(codes == labels.index(""))) if "" in labels else 0
        levels = column.levels if column.kind == "groups" else list(filter(None, labels))
        self.ledger.add_column(as_a_filter(name), ColumnAccount(column.kind, column.unit, missing, levels=levels))
        return codes, labels

    def has_words(self, name: str) -> bool:
        """Whether any cell may start with a letter. For numbers and times, this is far quicker than `labels`."""
        column = self.columns[name]
        if not pa.types.is_string(column.cells.type):
            return column.kind in ("text", "groups")
        if column.iso_times is not None:
            return False
        return bool((pc.max(pc.ascii_ltrim_whitespace(column.cells)).as_py() or "") >= "A")

    def keys(self, name: str) -> Integers:
        """A number for each cell, equal where cells are equal, also across files. An empty cell has 0."""
        column = self.columns[name]
        if column.iso_times is not None:
            keys = np.concatenate([np.asarray(chunk).view(np.int64) for chunk in column.iso_times.chunks])
            return np.asarray(np.add(keys, 1, out=keys))
        if pa.types.is_timestamp(column.cells.type):
            ticks = column.cells.cast(pa.timestamp("us", column.cells.type.tz), safe=False).cast(pa.int64())
            return np.asarray(np.asarray(ticks.fill_null(-1)) + 1)
        if column.kind in ("number", "duration"):
            values: Any = column.stated_numbers()
            return np.where(np.isnan(values), 0, (values + 0.0).view(np.int64) + 1)
        encoded = pc.dictionary_encode(column.text().fill_null("")).combine_chunks()
        words = pc.utf8_trim_whitespace(encoded.dictionary)
        keys = pd.util.hash_array(words.to_numpy(zero_copy_only=False), categorize=False) | np.uint64(1)
        keys[np.asarray(pc.is_in(pc.utf8_lower(words), pa.array(MISSING)))] = 0
        return np.asarray(keys.view(np.int64)[np.asarray(encoded.indices)])

    def times(self, name: str, wanted: Flags | None = None, needs_dates: bool = True) -> Times:
        """Only the `wanted` rows must hold a time that can be read, or be empty."""
        column = self._with_rules_applied(name)
        times = self._by_one_format(name, column, needs_dates)
        unread = np.flatnonzero(np.isnan(times.clock) & (True if wanted is None else wanted))
        codes, labels = column.take(unread).labels()
        if wrong := [label for label in labels if label.casefold() not in MISSING]:
            place = self.where(unread[np.argmax(codes == labels.index(wrong[0]))], name)
            if len(unread) == len(times.clock) or not times.format:
                example = setting("time_format", "%d/%m/%Y %H.%M")
                advice = (
                    f"It does not fit {times.format}."
                    if self.rules.time_format
                    else f"State the format, as with {example}."
                )
            else:
                advice = f"The others are read as {times.format}. Correct it; or if it means that the time is unknown, "
                advice += f"set {setting('missing', {self.headers[name]: wrong[:10]})}."
            raise InputError(f"{place}: {wrong[0]!r} is not a time. {advice}")
        low, high = np.fmin.reduce(times.clock, initial=np.inf), np.fmax.reduce(times.clock, initial=-np.inf)
        if times.has_dates:
            self.ledger.add_column(as_a_filter(name), ColumnAccount("date and time", "", len(unread), low, high))
        else:
            self.ledger.add_column(as_a_filter(name), ColumnAccount("time", "h", len(unread), low / 3600, high / 3600))
        return times

    def _with_rules_applied(self, name: str) -> Column:
        """`missing` and `replace` come first, as a code for no time must not decide the format."""
        column, changes = self.columns[name], substitutes(self.rules, name)
        if column.kind in ("time", "duration") or column.iso_times is not None:
            return column
        first_cells = column.take(np.arange(min(len(column), 20))).labels()[1] if column.kind == "text" else []
        if "%" not in (self.rules.time_format or "") and 2 * sum(map(looks_numeric, first_cells)) > len(first_cells):
            return typed(
                pa.array(self.off_the_record().numbers([name])[0], from_pandas=True)
            )  # by the rules for numbers
        if not changes:
            return column
        if column.kind == "number":
            changes = {old: new for old, new in changes.items() if looks_numeric(old)}
            return typed(
                pa.array(self._substituted(name, np.asarray(column.stated_numbers()), changes, name), from_pandas=True)
            )
        codes, labels = column.labels()
        changes |= {label: changes[old] for old in changes for label in labels if label.casefold() == old.casefold()}
        return typed(pa.array(substituted(labels, changes, self.ledger), pa.string()).take(codes))

    def _by_one_format(self, name: str, column: Column, needs_dates: bool) -> Times:
        """An order of day and month that one file has settled holds for the others."""
        rules, topic = self.rules, ("date order", name, self.rules.prefix)
        if not rules.is_the_time(name):
            rules = rules.changed(time_format=None)
        try:
            try:
                times = times_of(column, self.headers[name], rules, needs_dates)
            except AmbiguousDateError:
                if topic not in self.ledger.first_seen:
                    raise
                times = times_of(column, self.headers[name], rules.changed(date_order=self.ledger.first_seen[topic][0]))
        except AmbiguousDateError as error:
            text, orders = error.args
            first = " or ".join({"d": "the day", "m": "the month", "y": "the year"}[order[0]] for order in orders)
            choices = " or ".join(setting("date_order", order) for order in orders)
            raise UnsettledOrderError(
                f"{self.sheet.place}, column {name!r}: {text!r} could have {first} first. Set {choices}.", name
            ) from None
        except UnclearTimesError as error:
            raise InputError(f"{self.sheet.place}, column {name!r}: {error}") from None
        if times.date_order and (other := self.ledger.earlier_file_unlike(self.sheet.path, topic, times.date_order)):
            raise InputError(
                f"In column {name!r}, {self.sheet.place} and {other} have the day and the month in unlike orders. "
                "Write all dates alike."
            )
        return times

    def numbers(
        self,
        names: Sequence[str],
        rows: Integers | None = None,
        unknown: Sequence[str] = MISSING,
        counted: int | None = None,
        variable: str | None = None,
        is_listed: bool = True,
    ) -> list[Floats]:
        """NaN marks a missing value, and all but the given `rows`. Changes to the first `counted` columns are noted.

        If the columns hold one `variable` of another name, the rules for that name apply too. Clock times become hours.
        `is_listed` is False for a first look at a column that may be read again as a variable.
        """
        if rows is not None:
            whole = np.full((len(names), len(self)), np.nan)
            whole[:, rows] = self.only(names).select(rows).numbers(names, None, unknown, counted, variable, is_listed)
            return list(whole)
        shared = substitutes(self.rules, variable) if variable else {}
        changes = {name: substitutes(self.rules, name) | shared for name in names}
        words = {name: [*unknown, *(old.lower() for old in changes[name] if not looks_numeric(old))] for name in names}
        try:
            columns = self._parsed(names, words)
        except BadCellError as bad:
            raise self._explained(bad, names, words, variable) from None
        for name in names[:counted]:
            self._warn_of_labelled_codes(name, changes[name])
            if changes[name]:
                columns[name] = self._substituted(name, columns[name], changes[name], variable or name)
            self.ledger.add_column(
                (variable or name) if is_listed else as_a_filter(name), self._account(name, columns[name])
            )
        return [columns[name] for name in names]

    def _warn_of_labelled_codes(self, name: str, changes: Mapping[str, Any]) -> None:
        labels, header = self.columns[name].missing_labels, self.headers[name]
        if codes := [code for code in labels if code not in changes]:
            message = f"In column {header!r}, {codes[0]} is labelled {labels[codes[0]]!r}, but is a number."
            advice = f"If it means missing, set {setting('missing', {header: codes})}."
            add_warning(Concern(f"{message} {advice}", "code for missing", header))

    def _parsed(self, names: Sequence[str], words: Mapping[str, list[str]]) -> dict[str, Floats]:
        columns: dict[str, Any] = {name: self._without_parsing(name, words[name]) for name in names}
        unparsed = [name for name in names if columns[name] is None]
        texts = [_text_cells(self.columns[name]) for name in unparsed]
        try:
            semicolons = self.sheet.delimiter == ";"
            parsed = numerals.parse_columns(texts, self.rules.decimal, semicolons, [words[name] for name in unparsed])
        except BadCellError as bad:
            raise BadCellError(names.index(unparsed[bad.column]), bad.row, bad.problem) from None
        for name, values in zip(unparsed, parsed, strict=True):
            stored = self.columns[name].stored_numbers
            columns[name] = values if stored is None else np.where(np.isnan(stored), values, stored)
        for index, name in enumerate(names):
            values = columns[name]
            if max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0)) > LARGEST_VALUE:
                is_large = np.abs(values) > LARGEST_VALUE
                if pa.types.is_string(self.columns[name].cells.type):  # "inf" may have been declared missing
                    is_declared = pc.is_in(pc.utf8_lower(self.columns[name].cells), pa.array(words[name]))
                    columns[name] = np.where(is_declared, np.nan, values)
                    is_large &= ~np.asarray(is_declared)
                elif {str(value) for value in np.unique(values[is_large])} <= set(words[name]):
                    columns[name], is_large = np.where(is_large, np.nan, values), is_large[:0]
                if is_large.any():
                    raise BadCellError(index, int(is_large.argmax()), _TOO_LARGE)
        return columns

    def _without_parsing(self, name: str, words: Sequence[str]) -> Floats | None:
        """The numbers that the file states, or the hours of a column of times."""
        column = self.columns[name]
        if not shows_a_clock(column):
            return column.stated_numbers()
        try:
            times = times_of(column, self.headers[name], self.rules.changed(time_format=None), needs_dates=False)
        except UnclearTimesError:
            return None
        unread = column.take(np.flatnonzero(np.isnan(times.clock))).labels()[1]
        if not all(label.lower() in words for label in unread):
            return None
        note(f"The times in {name!r} were read as hours since midnight, so 23:59 and 00:01 lie far apart.")
        return times.of_the_day() / 3600

    def _account(self, name: str, values: Floats) -> ColumnAccount:
        column = self.columns[name]
        kind, unit = ("number" if column.kind == "text" else column.kind), column.unit
        if shows_a_clock(column):
            kind, unit = "time", "h"
        low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
        return ColumnAccount(kind, unit, int(np.count_nonzero(np.isnan(values))), float(low), float(high))

    def _explained(
        self, bad: BadCellError, names: Sequence[str], words: Mapping[str, list[str]], variable: str | None
    ) -> InputError:
        name = names[bad.column]
        value = self.columns[name].take(np.array([bad.row])).labels()[1][0][:60]
        start = f"{self.where(bad.row, name)}: {value!r} {bad.problem}"
        if bad.problem == numerals.AMBIGUOUS:
            marks = (setting(self.rules.prefix + "decimal", mark) for mark in ",.")
            return InputError(f"{start} State the decimal mark: {' or '.join(marks)}.")
        if bad.problem not in (numerals.NO_NUMBER, _TOO_LARGE):
            return InputError(start)
        texts = {variable or name: [value]}
        for other in names:
            if self.columns[other].stated_numbers() is None:
                labels = [text for text in self.labels(other)[1] if text.lower() not in words[other]]
                wrong = [text for text in labels if not looks_numeric(text.replace("−", "-"))]
                texts.setdefault(variable or other, []).extend(wrong)
        return NotNumbersError(f"{start} ", texts)

    def _substituted(self, name: str, values: Floats, changes: Mapping[str, Any], shown: str) -> Floats:
        changed, empty = values.copy(), np.flatnonzero(np.isnan(values))
        codes, labels = self.columns[name].take(empty).labels()
        for old, new in changes.items():
            rows = empty[np.isin(codes, [code for code, label in enumerate(labels) if label.lower() == old.lower()])]
            if looks_numeric(old):
                number = numerals.typed_number(old, self.rules.decimal, "missing or replace")
                rows = np.flatnonzero(values == numerals.at_precision_of(values, number))
            if not len(rows):
                continue
            self.ledger.used_values.add(old)
            try:
                changed[rows] = np.nan if new is None else float(new)
            except ValueError:
                raise InputError(f"{self.where(rows[0], name)}: replace gives {new!r}. Give a number.") from None
            add_counted_note(
                f"In {{}} of {shown!r}, {old} became {'missing' if new is None else new}.", len(rows), "row"
            )
        return changed


def _text_cells(column: Column) -> Any:
    """Without a workbook's numbers, which say nothing of the text's decimal mark."""
    if column.stored_numbers is None:
        return column.text()
    return pc.if_else(pa.array(np.isnan(column.stored_numbers)), column.text(), "")
