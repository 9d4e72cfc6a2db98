"""The key `where`: which rows are kept."""

import re
from collections.abc import Iterable, Mapping
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from nptcore.checks.spellings import spelling_keys
from nptcore.core.options import CellRules, Source
from nptcore.formats.cells.clocks import clock_seconds, holds_a_clock
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.numbers import at_precision_of, typed_number
from nptcore.formats.cells.rules import listed
from nptcore.formats.cells.table import Table
from nptcore.formats.cells.times import moment_of, shows_a_clock
from nptcore.formats.column import Column, typed
from nptcore.formats.sheet import ColumnSheet
from nptcore.reading.rows import Intake
from nptcore.support.advice import BOUNDS
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.headers import header_key
from nptcore.support.ids import as_id
from nptcore.support.messages import Concern, InputError, add_warning, listing, warn_unless_met
from nptcore.support.numerals import looks_numeric

_WORDS = {"in": "is", "not": "is not", "min": "≥", "max": "≤", "above": ">", "below": "<"}
_TESTS = {"min": np.greater_equal, "above": np.greater, "max": np.less_equal, "below": np.less}
Bounds = dict[str, float]


def where_columns(rules: CellRules, id_column: str) -> list[str]:
    """Those that must be read for the conditions."""
    ranged = [
        name for name, condition in rules.where.items() if isinstance(condition, Mapping) and BOUNDS.keys() & condition
    ]
    return [name for name in rules.where if header_key(name) != header_key(id_column) or name in ranged]


def where_steps(rules: CellRules) -> list[str]:
    return [_described(column, condition) for column, condition in rules.where.items()]


def first_failures(table: Table, codes: Integers, ids: list[str], id_column: str) -> Integers | None:
    """For each row, the first condition that it fails, counted from 1; or 0."""
    if not table.rules.where:
        return None
    failures = np.zeros(len(table), dtype=np.int16)
    for number, (column, condition) in enumerate(table.rules.where.items(), start=1):
        parts: dict[Any, Any] = dict(condition) if isinstance(condition, Mapping) else {"in": condition}
        limits = {kind: parts.pop(kind) for kind in BOUNDS if kind in parts}
        passed = within_range(table, column, limits, failures == 0) if limits else np.ones(len(table), dtype=bool)
        for kind, given in parts.items():
            values = list(map(as_id, listed(given)))
            rows = codes
            labels = ids
            if header_key(column) != header_key(id_column):
                rows, labels = table.counted_labels(column)
                values = _as_labelled(table.columns[column], rows, labels, values)
            passed &= np.append(_is_among(labels, values) == (kind == "in"), True)[rows]
            _check_spellings(column, values, labels)
        failures[~passed & (failures == 0)] = number
    return failures


def _as_labelled(column: Column, rows: Integers, labels: list[str], values: list[str]) -> list[str]:
    """A labelled group answers to its code too, and a number to any of its spellings."""
    numbers = column.stated_numbers()
    if numbers is None:
        return values
    found = []
    for value in values:
        if value not in labels and re.fullmatch(r"-?\d{0,15}(\.\d+)?", value) and value.strip("-"):
            matching = np.flatnonzero(numbers == at_precision_of(numbers, float(value)))
            value = labels[rows[matching[0]]] if len(matching) else value
        found.append(value)
    return found


def _is_among(labels: Iterable[str], values: Iterable[str]) -> Flags:
    def spelled(text: str) -> str:
        return text.lower() if text.lower() in ("true", "false") else re.sub(r"(?<=\d)\.0+$", "", text)

    wanted = set(map(spelled, values))
    return np.array([spelled(label) in wanted for label in labels], dtype=bool)


def _described(column: str, condition: Any) -> str:
    parts = condition if isinstance(condition, Mapping) else {"in": condition}
    words = []
    for kind, given in sorted(parts.items(), key=lambda part: part[0] in ("max", "below")):
        values = list(map(as_id, listed(given)))
        words.append(f"{_WORDS[kind]} {' or '.join(values[:6])}{' …' if len(values) > 6 else ''}")
    return f"{column} {' and '.join(words)}"


def _check_spellings(column: str, values: list[str], labels: list[str]) -> None:
    for value, is_met in zip(values, _is_among(values, labels), strict=True):
        message = f"where names {value!r}, but no row has that in column {column!r}."
        advice = f"Correct it; the column holds {listing(labels[:7], 6)}."
        warn_unless_met(("where", column, value), is_met, Concern(f"{message} {advice}", "unused where", column))
    wanted = set(spelling_keys(values))
    similar = [label for label, key in zip(labels, spelling_keys(labels), strict=False) if key in wanted]
    if alike := list(compress(similar, ~_is_among(similar, values))):
        message = (
            f"Column {column!r} also holds {listing(alike, 4)}, which where does not count as {listing(values, 4)}."
        )
        add_warning(Concern(f"{message} If they mean the same, list them there too.", "spellings under where", column))


def apply_where(intake: Intake, source: Source) -> None:
    """For rows that come from no table. The conditions may name the ids and the numeric columns."""
    if source.where:
        failures = _failures(intake, source, "where")
        for number, step in enumerate(where_steps(source), start=1):
            intake.keep_rows(step, failures != number)


def shares_in_range(intake: Intake, source: Source) -> pd.DataFrame:
    """For each key of `in_range`, the percentage of each subject's kept rows that meet its conditions."""
    shares = {}
    for name, conditions in source.in_range.items():
        meets = intake.kept & (_failures(intake, source.changed(where=conditions), "in_range") == 0)
        shares[name] = 100 * np.bincount(intake.codes[meets], minlength=len(intake.ids)) / intake.counts().clip(1)
    return pd.DataFrame(shares, pd.Index(intake.ids, name="id"))


def _failures(intake: Intake, source: Source, key: str) -> Integers:
    named = where_columns(source, source.id_column)
    spellings = {header_key(name): name for name in intake.columns}
    present = [name for name in [*named, intake.variables[0]] if header_key(name) in spellings]
    columns = {
        name: _column(intake, name if name in intake.columns else spellings[header_key(name)]) for name in present
    }
    if unknown := [name for name in named if name not in columns]:
        known = [name for name in intake.columns if name.isprintable()]
        raise InputError(f"{key} names {listing(unknown)}. Name one of {listing([source.id_column, *known])}.")
    sheet = ColumnSheet(Path(intake.source), list(columns), len(intake.codes), list(columns.values()).__getitem__)
    rules, headers = source.changed(missing=None, replace=None), {name: name for name in columns}
    table = Table(sheet, columns, headers, lambda: range(1, len(intake.codes) + 1), rules, intake.ledger)
    return np.asarray(
        first_failures(table if key == "where" else table.off_the_record(), intake.codes, intake.ids, source.id_column)
    )


def _column(intake: Intake, name: str) -> Column:
    values = intake.columns[name]
    if name not in intake.levels:
        return typed(pa.array(values))
    codes = pa.array(np.nan_to_num(values).astype(np.int32), mask=np.isnan(values))
    return typed(pa.DictionaryArray.from_arrays(codes, pa.array(intake.levels[name], pa.string())))


def within_range(table: Table, column: str, limits: Mapping[str, Any], wanted: Flags) -> Flags:
    """Only the `wanted` rows must hold a value that can be read."""
    texts = {kind: str(limit).strip() for kind, limit in limits.items()}
    are_clocks = all(clock_seconds(text) >= 0 for text in texts.values())
    if are_clocks:
        values, bounds = _clock_times(table, column, texts, wanted)
    elif all(map(looks_numeric, texts.values())):
        values, bounds = _numbers(table, column, limits, wanted)
    else:
        values, bounds = _dates(table, column, texts, wanted)
    passed = np.array([_TESTS[kind](values, bound) for kind, bound in bounds.items()])
    if table.rules.spares_missing(column):
        passed |= np.isnan(values)
    low = bounds.get("min", bounds.get("above", -np.inf))
    high = bounds.get("max", bounds.get("below", np.inf))
    if low <= high:
        return np.asarray(passed.all(axis=0))
    if are_clocks:  # across midnight
        return np.asarray(passed.any(axis=0))
    raise InputError(f"where gives {column!r} a lower limit above its upper one. Swap them.")


def _numbers(table: Table, column: str, limits: Mapping[str, Any], wanted: Flags) -> tuple[Floats, Bounds]:
    if shows_a_clock(table.columns[column]):
        raise InputError(
            f"where gives {column!r} a number, but it holds times. Write a time in quotes, such as '22:00'."
        )
    (values,) = table.numbers([column], None if wanted.all() else np.flatnonzero(wanted), is_listed=False)
    numbers = {kind: typed_number(limit, table.rules.decimal, "where") for kind, limit in limits.items()}
    return values, {kind: at_precision_of(values, number) for kind, number in numbers.items()}


def _clock_times(table: Table, column: str, texts: Mapping[str, str], wanted: Flags) -> tuple[Floats, Bounds]:
    times = table.times(column, wanted, needs_dates=False)
    if len(table) and not times.has_clock:
        raise InputError(f"{table.where(0, column)} is not a time of day. Give where a date or a number.")
    return times.of_the_day(), {kind: clock_seconds(text) for kind, text in texts.items()}


def _dates(table: Table, column: str, texts: Mapping[str, str], wanted: Flags) -> tuple[Floats, Bounds]:
    bounds = {}
    for kind, text in texts.items():
        bounds[kind] = moment_of(text)
        if np.isnan(bounds[kind]):
            raise InputError(
                f"where gives {column!r} the limit {text!r}. Write both limits as numbers, as times such as '22:00', "
                "or as dates such as 2024-03-31."
            )
        if not holds_a_clock(text) and kind in ("max", "above"):  # the whole day counts
            bounds[kind] += DAY - 1e-3
    times = table.times(column, wanted)
    if not times.has_dates and not np.isnan(times.clock).all():
        raise InputError(f"{table.where(0, column)} is not a date. Give where a time or a number.")
    return times.clock, bounds
