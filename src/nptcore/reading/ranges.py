"""Ranges under `where`: of numbers, of dates, or of clock times. A row with no value is outside any range."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nptcore.formats.cells.numbers import at_precision_of, looks_numeric, typed_number
from nptcore.formats.cells.table import Table
from nptcore.formats.cells.times import DAY, clock_seconds, is_clock, moment_of, shows_a_clock
from nptcore.support.arrays import Flags, Floats
from nptcore.support.errors import InputError

_TESTS = {"min": np.greater_equal, "above": np.greater, "max": np.less_equal, "below": np.less}
Bounds = dict[str, float]


def within_range(table: Table, column: str, limits: Mapping[str, Any], wanted: Flags) -> Flags:
    """Only the `wanted` rows must hold a value that can be read."""
    texts = {kind: str(limit).strip() for kind, limit in limits.items()}
    are_clocks = all(map(is_clock, texts.values()))
    if are_clocks:
        values, bounds = _clock_times(table, column, texts, wanted)
    elif all(map(looks_numeric, texts.values())):
        values, bounds = _numbers(table, column, limits, wanted)
    else:
        values, bounds = _dates(table, column, texts, wanted)
    passed = np.array([_TESTS[kind](values, bound) for kind, bound in bounds.items()])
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
        if np.isnan(clock_seconds(text)) and kind in ("max", "above"):  # the whole day counts
            bounds[kind] += DAY - 1e-3
    times = table.times(column, wanted)
    if not times.has_dates and not np.isnan(times.clock).all():
        raise InputError(f"{table.where(0, column)} is not a date. Give where a time or a number.")
    return times.clock, bounds
