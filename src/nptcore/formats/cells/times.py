"""Dates and clock times as files store them, and as people write them. Day and month are never guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.core.options import CellRules
from nptcore.formats.column import Column, from_seconds, seconds_of
from nptcore.support.advice import setting
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import Concern, add_warning

DAY = 86_400  # seconds
_CLOCK = re.compile(
    r"(?<!\d)(?P<hours>\d{1,3}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?(?![\d:])"
    r"\s*(?:(?P<half>[ap])\.?m\b\.?)?\s*(?P<utc>Z\b|UTC|GMT)?(?:(?P<sign>[-+])(?P<ahead>[01]?\d)(?::?(?P<more>\d\d))?\b)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25_569  # the serial number of 1970-01-01
_UNITS = {r"ms|msec|milliseconds?": 1e-3, r"s|secs?|seconds?": 1, r"mins?|minutes?": 60, r"h|hrs?|hours?": 3600}
_UNITS |= {r"days?": DAY}


class AmbiguousDateError(ValueError):
    """Holds a date that could be either day/month or month/day."""


@dataclass(frozen=True)
class Times:
    clock: Floats  # seconds as the clock on the wall showed them: since 1970, or else since midnight or the start
    has_dates: bool
    offsets: Floats | None = None  # seconds by which that clock was ahead of UTC; NaN where the file does not say
    has_clock: bool = True  # False for bare dates, and for a count of seconds from some start
    lacks_zone: bool = False  # so the clock is UTC's
    unit_is_assumed: bool = False  # a bare count was taken as seconds

    def of_the_day(self) -> Floats:
        if self.lacks_zone:
            warn_of_no_time_zone()
        return self.clock % DAY if self.has_dates else self.clock

    def in_zone(self, zone: str | None) -> "Times":
        """Times that name their instant are converted. The others count as written."""
        if zone is None or self.offsets is None or not self.has_dates:
            return self
        local = _zoned(from_seconds(self.clock - self.offsets, pa.timestamp("us", zone)).cells)
        return replace(local, clock=np.where(np.isnan(self.offsets), self.clock, local.clock))


def warn_of_no_time_zone() -> None:
    message = (
        "The file's times name no time zone, so their clock is taken to be UTC's. If the subjects lived by another"
    )
    add_warning(Concern(f"{message}, name it, as with {setting('timezone', 'Europe/Berlin')}.", "no time zone"))


def shows_a_clock(column: Column) -> bool:
    if column.kind == "time":
        return not pa.types.is_date(column.cells.type)
    return column.kind in ("text", "groups") and any(":" in str(cell) for cell in column.cells[:20].to_pylist())


def times_of(column: Column, header: str, rules: CellRules, needs_dates: bool = True) -> Times:
    """NaN where a cell is no time. Without `needs_dates`, dates that could be read two ways are left out."""
    cells = column.cells if column.iso_times is None else column.iso_times
    if pa.types.is_timestamp(cells.type):
        times = (
            replace(_zoned(cells), lacks_zone=column.lacks_zone) if cells.type.tz else Times(seconds_of(cells), True)
        )
    elif pa.types.is_date(cells.type):
        times = Times(seconds_of(cells.cast(pa.timestamp("ms"))), True, has_clock=False)
    elif column.kind in ("time", "duration"):
        times = Times(seconds_of(cells), False)
    elif column.kind == "number":
        times = counted_times(np.asarray(cells.cast(pa.float64(), safe=False)), header)
    else:
        day_first = {"dmy": True, "mdy": False, None: None}[rules.date_order]
        times = _written_times(column.text().fill_null(""), header, day_first, needs_dates)
    return times.in_zone(rules.timezone)


def _zoned(cells: Any) -> Times:
    clock = seconds_of(pc.local_timestamp(cells))
    return Times(clock, True, (clock - seconds_of(cells)).round())


def counted_times(numbers: Floats, header: str) -> Times:
    """Unix times, dates such as 20240301, Excel's serial numbers, or a count in the unit that the header names."""
    low, high = np.fmin.reduce(numbers, initial=np.inf), np.fmax.reduce(numbers, initial=-np.inf)
    words = re.findall("[a-z]+", header.lower())
    unit = next((size for form, size in _UNITS.items() if any(re.fullmatch(form, word) for word in words)), None)
    for ticks in (1, 1e3, 1e6, 1e9):
        if 3e8 * ticks < low <= high < 5e9 * ticks:
            return Times(numbers / ticks, True, np.zeros(len(numbers)), lacks_zone=True)
    has_fractions = bool(np.nansum(numbers % 1))
    if unit is None and 19_000_101 <= low <= high <= 21_001_231 and not has_fractions:
        values, codes = np.unique(np.nan_to_num(numbers), return_inverse=True)
        return Times(_midnights([f"{value:.0f}" for value in values], None)[codes], True, has_clock=False)
    is_dense = len(numbers) > 2 and np.nanmedian(np.abs(np.diff(numbers[:1000]))) < 0.2  # in days, under five hours
    if unit is None and _EXCEL_EPOCH < low <= high < 2.5 * _EXCEL_EPOCH and ("date" in words or is_dense):
        return Times(((numbers - _EXCEL_EPOCH) * DAY).round(), True, has_clock=has_fractions)
    return Times(numbers * (unit or 1), False, has_clock=False, unit_is_assumed=unit is None)


def _written_times(text: Any, header: str, day_first: bool | None, needs_dates: bool) -> Times:
    """Dates and clock times are read apart, as each has few distinct values."""
    cuts = np.asarray(pc.find_substring_regex(text, r"(^|\D)\d{1,3}:[0-5]\d"))
    if (cuts < 0).all():
        try:
            return counted_times(np.asarray(pc.if_else(pc.equal(text, ""), None, text).cast(pa.float64())), header)
        except pa.ArrowInvalid:
            pass
    date_codes, clock, offsets = np.zeros(len(text), dtype=np.int64), np.empty(len(text)), np.empty(len(text))
    dates: list[str] = []
    for cut in np.unique(cuts).tolist():
        rows = np.flatnonzero(cuts == cut)
        own = (text if len(rows) == len(text) else text.take(rows)).cast(pa.binary())
        cut = 1 << 20 if cut < 0 else cut  # all of it is the date
        before_codes, befores = _distinct(pc.binary_slice(own, 0, cut))
        clock_codes, clocks = _distinct(pc.binary_slice(own, cut, 1 << 21))
        seconds, ahead, afters = zip(*map(_clock, clocks), strict=True)
        clock[rows], offsets[rows] = np.array(seconds)[clock_codes], np.array(ahead)[clock_codes]
        after_texts, after_codes = np.unique(afters, return_inverse=True)
        pairs, codes = np.arange(len(befores)), before_codes
        if len(after_texts) > 1:  # as in 22:00 on 1 March
            pairs, codes = np.unique(before_codes * len(after_texts) + after_codes[clock_codes], return_inverse=True)
        date_codes[rows] = len(dates) + codes
        dates += [f"{befores[pair // len(after_texts)]} {after_texts[pair % len(after_texts)]}" for pair in pairs]
    dates = [written.strip(" T:") for written in dates]
    has_offsets = not np.isnan(offsets).all()
    if not any(map(_date_parts, dates)):
        return Times(np.where(np.array([bool(re.search(r"\d", x)) for x in dates])[date_codes], np.nan, clock), False)
    try:
        midnights = _midnights(dates, day_first)
    except AmbiguousDateError:
        if needs_dates:
            raise
        return Times(clock, False)
    clock = midnights[date_codes] + np.where(cuts < 0, 0, clock)
    return Times(clock, True, offsets if has_offsets else None, has_clock=bool((cuts >= 0).any()))


def _distinct(pieces: Any) -> tuple[Integers, list[str]]:
    encoded = pc.dictionary_encode(pieces).combine_chunks()
    return np.asarray(encoded.indices), [piece.decode(errors="replace") for piece in encoded.dictionary.to_pylist()]


@lru_cache(maxsize=1 << 17)  # files share their clock times
def _clock(text: str) -> tuple[float, float, str]:
    """Seconds since midnight, the offset from UTC, and the text that follows."""
    found = _CLOCK.search(text)
    if not found:
        return np.nan, np.nan, ""
    hours = int(found["hours"])
    if found["half"]:
        hours = hours % 12 + (12 if found["half"].lower() == "p" else 0)
    seconds = 3600 * hours + 60 * int(found["minutes"]) + float((found["seconds"] or "0").replace(",", "."))
    offset = 0.0 if found["utc"] else np.nan
    if found["sign"]:
        offset = (3600 * int(found["ahead"]) + 60 * int(found["more"] or 0)) * (-1 if found["sign"] == "-" else 1)
    return seconds, offset, text[found.end() :]


def clock_seconds(text: str) -> float:
    """Since midnight, from a time with or without a date. NaN if there is none."""
    return _clock(text)[0]


def moment_of(text: str) -> float:
    """A date in a setting, with or without a time, as seconds since 1970. NaN unless it can be read one way only."""
    try:
        times = _written_times(pa.chunked_array([[text]]), "", None, needs_dates=True)
    except AmbiguousDateError:
        return np.nan
    return float(times.clock[0]) if times.has_dates else np.nan


def is_clock(text: str) -> bool:
    """Whether it is a time of day, and nothing else."""
    return bool(_CLOCK.fullmatch(text.strip()))


def _midnights(texts: Sequence[str], day_first: bool | None) -> Floats:
    """Seconds since 1970. Without `day_first`, the texts themselves must settle the order, as one with a 13th does."""
    parts = list(map(_date_parts, texts))
    if day_first is None:
        unsure = {text: found for text, found in zip(texts, parts, strict=True) if found and not found[3]}
        orders = {first > 12 for _, first, second, _ in unsure.values() if max(first, second) > 12}
        if len(orders) != 1 and (open_ones := [text for text, found in unsure.items() if found[1] != found[2]]):
            raise AmbiguousDateError(min(open_ones))
        day_first = True in orders
    return DAY * (np.array([_day_number(found, day_first) for found in parts], dtype=np.float64) - _EPOCH)


def _date_parts(text: str) -> tuple[int, int, int, bool] | None:
    """The year, two more numbers, and whether those are surely the month and then the day."""
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return int(compact[1]), int(compact[2]), int(compact[3]), True
    numbers = re.findall(r"\d+", text)
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall("[a-z]+", text.lower()) if word[:3] in _MONTHS]
    if len(months) == 1 and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _year(year), months[0], int(day), True
    if months or len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        return int(numbers[0]), int(numbers[1]), int(numbers[2]), True
    return _year(numbers[2]), int(numbers[0]), int(numbers[1]), False


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else int(digits) + (2000 if int(digits) < 69 else 1900)


def _day_number(parts: tuple[int, int, int, bool] | None, day_first: bool) -> float:
    if parts is None:
        return np.nan
    year, first, second, is_sure = parts
    try:
        return (date(year, second, first) if day_first and not is_sure else date(year, first, second)).toordinal()
    except (ValueError, OverflowError):
        return np.nan
