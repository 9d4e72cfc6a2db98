"""Which columns hold the time, and what they say."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from nptcore.formats.cells.clocks import holds_a_clock
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.table import Table
from nptcore.formats.cells.times import Times
from nptcore.formats.column import typed
from nptcore.support.advice import option
from nptcore.support.arrays import Flags
from nptcore.support.headers import header_key
from nptcore.support.messages import InputError, listing

_PARTS = ("year", "month", "day", "hour", "minute", "second")
_LIKE_A_TIME = re.compile(r"time(?!.?zone)|stamp|dtc$|clock|zeit|^(at|when)$")
_LIKE_A_DATE = re.compile(r"date|datum|^day$")


def named_time_columns(header: Header, names: Sequence[str]) -> list[str]:
    """Several may be written as one, with commas."""
    if len(names) == 1 and not header.has(names[0]):
        names = names[0].split(",")
    return [header.names[header.position(name)] for name in names]


def likely_time_columns(header: Header, taken: Sequence[str] = ()) -> list[list[str]]:
    """Each way in which the table may state a row's time: in one column, as a date and a clock, or in parts."""
    keys = [header_key(name) for name in header.names]
    spare = {key: name for key, name in zip(keys, header.names, strict=True) if keys.count(key) == 1 and key}
    spare = {key: name for key, name in spare.items() if key not in map(header_key, taken)}
    if all(part in spare for part in _PARTS[:4]):
        return [[spare[part] for part in _PARTS if part in spare]]
    rows = [row for row in header.sheet.head[header.row + 1 : header.row + 6] if len(row) >= len(keys)]
    with_clocks = {key for row in rows for key, cell in zip(keys[::-1], row[::-1], strict=False) if _is_a_time(cell)}
    times = [name for key, name in spare.items() if key in with_clocks]
    times = times or [name for key, name in spare.items() if _LIKE_A_TIME.search(key)]
    dates = [name for key, name in spare.items() if _LIKE_A_DATE.search(key) and name not in times]
    if not times:
        return [[name] for name in dates]
    return [[*dates[:1], name] if len(dates) == 1 else [name] for name in times]


def _is_a_time(cell: str) -> bool:
    return ":" in cell and len(cell) < 70 and holds_a_clock(cell)


def find_time_columns(header: Header, taken: Sequence[str] = ()) -> list[str]:
    """For options that need a time, when none is named."""
    found = likely_time_columns(header, taken)
    if len(found) != 1:
        problem = (
            f"{len(found)} columns of times, {listing(own[-1] for own in found)}" if found else "no column of times"
        )
        raise InputError(f"{header.place} has {problem}. Name the one to use with {option('time')}.")
    return found[0]


def read_times(table: Table, names: Sequence[str], wanted: Flags | None = None, needs_dates: bool = True) -> Times:
    """Only the `wanted` rows must hold a time that can be read, or be empty."""
    if len(names) > 2:
        return _from_parts(table, names)
    if len(names) == 2 and re.search("%[dj].*%[HI]", table.rules.time_format or ""):
        return _as_one_column(table, names).times(names[-1], wanted, needs_dates)
    unstated = replace(table, rules=table.rules.changed(time_format=None))
    is_of_the_date = len(names) == 2 and bool(re.search("%[dj]", table.rules.time_format or ""))
    times = (unstated if is_of_the_date else table).times(names[-1], wanted, needs_dates)
    if len(names) == 1 or times.has_dates:
        return times
    days = (table if is_of_the_date else unstated).times(names[0], wanted)
    if days.has_dates:
        clock, form = days.clock - days.clock % DAY + times.clock, f"{days.format} {times.format}".strip()
        return replace(times, clock=clock, has_dates=True, format=form).in_zone(table.rules.timezone)
    return replace(times, clock=days.clock + times.clock)  # days counted from some start


def _as_one_column(table: Table, names: Sequence[str]) -> Table:
    """The date and the clock with a space between, as `time_format` describes them."""
    date, clock = (table.columns[name].text().fill_null("") for name in names)
    joined = pc.if_else(pc.equal(clock, ""), "", pc.binary_join_element_wise(date, clock, " "))
    return replace(table, columns={names[-1]: typed(joined)})


def _from_parts(table: Table, names: Sequence[str]) -> Times:
    """The year, month and day, and then any hour, minute and second."""
    numbers = table.numbers(names, is_listed=False)
    days = pd.to_datetime(dict(zip(_PARTS, numbers[:3], strict=False)), errors="coerce")
    is_wrong = days.isna().to_numpy() & np.isfinite(numbers[:3]).all(axis=0)
    if is_wrong.any():
        place = table.where(int(is_wrong.argmax()), names[0])
        raise InputError(f"{place}: {listing(names[:3])} make no date. Name the year, month and day in that order.")
    clock = (days - pd.Timestamp(0)).dt.total_seconds().to_numpy()
    for values, seconds in zip(numbers[3:], (3600, 60, 1), strict=False):
        clock = clock + seconds * values
    return Times(clock, True, has_clock=len(names) > 3)


def read_other_times(table: Table, names: Sequence[str], time_format: str | None) -> Times:
    """Those of a diary or a covariate. The format of the rows' own times serves if it fits."""
    if time_format:
        with suppress(InputError):
            return read_times(replace(table, rules=table.rules.changed(time_format=time_format)), names)
    return read_times(replace(table, rules=table.rules.changed(time_format=None)), names)
