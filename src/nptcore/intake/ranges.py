"""Ranges under `where`: of numbers, of dates, or of clock times. A row with no value is outside any range."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nptcore.errors import InputError
from nptcore.formats.cells.numbers import MISSING, looks_numeric
from nptcore.formats.cells.table import Table
from nptcore.formats.cells.times import DAY, AmbiguousDateError, clock_seconds, is_clock, moments
from nptcore.support.advice import setting
from nptcore.support.arrays import Flags, Floats

_TESTS = {"min": np.greater_equal, "above": np.greater, "max": np.less_equal, "below": np.less}


def within_range(table: Table, column: str, limits: Mapping[str, Any], wanted: Flags) -> Flags:
    """Only the `wanted` rows must hold a value that can be read."""
    texts = {kind: str(limit).strip() for kind, limit in limits.items()}
    if all(map(is_clock, texts.values())):
        values, bounds = (
            _read(table, column, wanted, "time"),
            {kind: clock_seconds(text) for kind, text in texts.items()},
        )
    elif all(map(looks_numeric, texts.values())):
        if any(":" in text for text in table.first_texts(column)):
            raise InputError(
                f"where gives {column!r} a number, but it holds times. Write a time in quotes, such as '22:00'."
            )
        values = table.numbers([column], None if wanted.all() else np.flatnonzero(wanted))[0]
        bounds = {kind: float(text.replace(",", ".")) for kind, text in texts.items()}
    else:
        values, bounds = (
            _read(table, column, wanted, "date"),
            {kind: _date(column, kind, text) for kind, text in texts.items()},
        )
    passed = np.array([_TESTS[kind](values, bound) for kind, bound in bounds.items()])
    low, high = bounds.get("min", bounds.get("above", -np.inf)), bounds.get("max", bounds.get("below", np.inf))
    if low <= high:
        return np.asarray(passed.all(axis=0))
    if all(map(is_clock, texts.values())):  # across midnight
        return np.asarray(passed.any(axis=0))
    raise InputError(f"where gives {column!r} a lower limit above its upper one. Swap them.")


def _date(column: str, kind: str, text: str) -> float:
    try:
        moment = float(moments([text])[0])
    except AmbiguousDateError:
        moment = np.nan
    if np.isnan(moment):
        raise InputError(
            f"where gives {column!r} the limit {text!r}. Write both limits as numbers, as times such as '22:00', or as "
            "dates such as 2024-03-31."
        )
    is_whole_day = np.isnan(clock_seconds(text)) and kind in ("max", "above")
    return moment + DAY - 1e-3 if is_whole_day else moment


def _read(table: Table, column: str, wanted: Flags, kind: str) -> Floats:
    codes, labels = table.labels(column)
    key, day_first = "date_order", {"dmy": True, "mdy": False, None: None}[table.rules.date_order]
    try:
        values = moments(labels, day_first) if kind == "date" else np.array(list(map(clock_seconds, labels)))
    except AmbiguousDateError as error:
        raise InputError(
            f"{table.sheet.place}, column {column!r}: {error.args[0]!r} could have the day or the month first. Set "
            f"{setting(key, 'dmy')} or {setting(key, 'mdy')}."
        ) from None
    is_wrong = (np.isnan(values) & np.array([label.casefold() not in MISSING for label in labels]))[codes] & wanted
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise InputError(
            f"{table.where(row, column)}: {labels[codes[row]]!r} is not a {kind}. Correct it, or empty it."
        )
    return np.asarray(values[codes])
