"""What tables of SpO2 and of stages share: rows with no header, the column of times, and when the first row was."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nptcore.core.options import CellRules
from nptcore.formats.cells.clocks import holds_a_clock
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.table import Table
from nptcore.formats.sheet import Sheet
from nptcore.reading.time.columns import likely_time_columns, read_times
from nptcore.reading.time.order import clock_and_instants
from nptcore.support.advice import option
from nptcore.support.arrays import Floats
from nptcore.support.headers import header_key
from nptcore.support.messages import InputError, listing

_COUNTS_TIME = re.compile(r"elapsed|^(t|s|secs?|seconds?|ms|min|minutes?|hours?|start|onset)(?![a-z])")


@dataclass(frozen=True)
class Start:
    """When a recording or a hypnogram begins, in seconds. What the file does not say is NaN."""

    clock: float = np.nan  # since midnight
    count: float = np.nan  # by the file's own count
    lacks_zone: bool = False


def first_bare_row(sheet: Sheet) -> int | None:
    """Where rows of a time and a value begin, if no header stands above them, as in a PSG's text export."""
    if not any(map(_is_timed_pair, sheet.head)) and len(sheet.head[-1:]) and len(sheet.head[-1]) < 2:
        sheet.deepen()
    filled = [(at, row) for at, row in enumerate(sheet.head) if "".join(row).strip()]
    last_other = max((k for k, (_, row) in enumerate(filled) if not _is_timed_pair(row)), default=-1)
    if last_other == len(filled) - 1 or (last_other >= 0 and len(_cells(filled[last_other][1])) > 1):
        return None
    return filled[last_other + 1][0]


def _cells(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _is_timed_pair(row: Sequence[str]) -> bool:
    return len(row) >= 2 and len(_cells(row)) <= 2 and row[0][:1].isdigit() and holds_a_clock(row[0])


def bare_table(sheet: Sheet, first_row: int, columns: dict[str, int], rules: CellRules) -> Table:
    body = sheet.body(first_row, first_row, list(columns.values()))
    found = dict(zip(columns, body.columns, strict=True))
    return Table(sheet, found, {name: name for name in columns}, body.row_numbers, rules)


def time_candidates(header: Header, taken: Sequence[str] = ()) -> list[list[str]]:
    """A date that stands beside a clock is not needed, so the order of its day and month does not matter."""
    found = [names if len(names) > 2 else names[-1:] for names in likely_time_columns(header, taken)]
    used = {*taken, *(name for names in found for name in names)}
    counts = [[name] for name in header.names if _COUNTS_TIME.search(header_key(name)) and name not in used]
    return [names for names in found if not counts or not re.fullmatch("date|datum|day", header_key(names[0]))] + counts


def require_one(header: Header, candidates: list[list[str]]) -> list[str]:
    if len(candidates) > 1:
        raise InputError(
            f"{header.place} has {len(candidates)} columns of times, {listing(own[-1] for own in candidates)}. Name "
            f"the one to use with {option('oximetry.time')}."
        )
    return candidates[0]


def seconds_of_rows(table: Table, names: Sequence[str]) -> tuple[Floats, Start]:
    """Since the earliest row, and when that was."""
    times = read_times(table, names, needs_dates=False)
    if np.isnan(times.clock).any():
        place = table.where(int(np.isnan(times.clock).argmax()), names[-1])
        raise InputError(f"{place} is not a time. Correct or remove the row.")
    is_dated = times.has_dates
    wraps = np.abs(np.diff(times.clock)).max(initial=0) > DAY / 2
    if is_dated and times.offsets is None and np.ptp(times.clock // DAY) == 0 and wraps:  # the date never changes
        times = replace(times, clock=times.clock % DAY, has_dates=False)
    clock, instants = clock_and_instants(times, np.zeros(len(table), dtype=np.int64), table.rules.timezone)
    first = int(instants.argmin())
    is_a_count = not times.has_clock or (not is_dated and clock[first] == 0)
    start = Start(count=clock[first]) if is_a_count else Start(clock[first] % DAY, lacks_zone=times.lacks_zone)
    return instants - instants[first], start
