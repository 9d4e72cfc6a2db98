"""A column of times: stored as such, counted in numbers, or written in one format that every cell must fit."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.core.options import CellRules
from nptcore.formats.cells.clocks import parse_clocks
from nptcore.formats.cells.dates import DAY, AmbiguousDateError, parse_dates
from nptcore.formats.cells.zones import abbreviations, offsets_at_instants
from nptcore.formats.column import Column, seconds_of, typed
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import Concern, add_warning, listing
from nptcore.support.numerals import MISSING

_EXCEL_EPOCH = 25_569  # the serial number of 1970-01-01
_UNITS = {r"ms|msec|milliseconds?": 1e-3, r"s|secs?|seconds?": 1, r"mins?|minutes?": 60, r"h|hrs?|hours?": 3600}
_UNITS |= {r"days?": DAY}
_COUNTS = {"seconds": 1, "minutes": 60, "hours": 3600}
_UNIX = {"unix_s": 1.0, "unix_ms": 1e3, "unix_us": 1e6, "unix_ns": 1e9}  # ticks in a second
_PACKED = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}  # by their digits
# Spellings that become a date and then a clock time: those in brackets or quotes, those of SAS and of log files, ISO's
# without colons, and those that end in the date.
_REWRITINGS = {
    r"^[\['](.*?)[\]']?$": r"\1",
    r"^(\d\d?[A-Za-z]{3}(?:\d\d){1,2}|\d\d?[-/.]\w+[-/.]\d{4}):": r"\1 ",
    r"^(\d{8})[T _-](\d\d)(\d\d)(\d\d)": r"\1 \2:\3:\4",
    r"^(\d{8})[T _-](\d\d)(\d\d)($|[-+Z])": r"\1 \2:\3\4",
    r"^(.*[^\d:]|)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?(?: (?:UTC|[A-Z]{2,3}T|[-+]\d{4}))?)"
    r",? (?:on )?([^-+:(]*\d[^:(]*)$": r"\1\3 \2",
}


@dataclass(frozen=True)
class Times:
    clock: Floats  # seconds as the clock on the wall showed them: since 1970, or else since midnight or the start
    has_dates: bool
    offsets: Floats | None = None  # seconds by which that clock was ahead of UTC; NaN where the file does not say
    has_clock: bool = True  # False for bare dates, and for a count of seconds from some start
    lacks_zone: bool = False  # so the clock is UTC's
    unit_is_assumed: bool = False  # a bare count was taken as seconds
    format: str = ""  # by which text or numbers were read
    date_order: str = ""  # if the dates themselves settled it

    def of_the_day(self) -> Floats:
        if self.lacks_zone:
            warn_of_no_time_zone()
        return self.clock % DAY if self.has_dates else self.clock

    def in_zone(self, zone: str | None) -> "Times":
        """Times that name their instant are converted. The others count as written."""
        if zone is None or self.offsets is None or not self.has_dates:
            return self
        instants = self.clock - self.offsets
        offsets = offsets_at_instants(instants, zone)
        clock = np.where(np.isnan(offsets), self.clock, instants + offsets)
        return replace(self, clock=clock, offsets=offsets, lacks_zone=False)


class UnclearTimesError(ValueError):
    """Its message says why no one format fits, and what settles that."""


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
    """NaN where a cell does not fit. Without `needs_dates`, dates that could be read two ways are left out."""
    if rules.time_format and column.kind not in ("time", "duration"):
        return _by_format(column, rules.time_format).in_zone(rules.timezone)
    cells = column.cells if column.iso_times is None else column.iso_times
    if pa.types.is_timestamp(cells.type):
        times = Times(seconds_of(cells), True, format="" if cells is column.cells else "ISO 8601")
        if cells.type.tz:
            times = replace(times, offsets=np.zeros(len(cells))).in_zone(cells.type.tz)
            times = replace(times, lacks_zone=column.lacks_zone)
    elif pa.types.is_date(cells.type):
        times = Times(seconds_of(cells.cast(pa.timestamp("ms"))), True, has_clock=False)
    elif column.kind in ("time", "duration"):
        times = Times(seconds_of(cells), False)
    elif (numbers := _numbers_in(column)) is not None:
        times = _counted(numbers, header)
    else:
        times = _written(column.text().fill_null(""), rules, needs_dates)
    return times.in_zone(rules.timezone)


def moment_of(text: str) -> float:
    """A date in a setting, with or without a time, as seconds since 1970. NaN unless it can be read one way only."""
    try:
        times = times_of(typed(pa.array([text])), "", CellRules())
    except (AmbiguousDateError, UnclearTimesError):
        return np.nan
    return float(times.clock[0]) if times.has_dates else np.nan


def _numbers_in(column: Column) -> Floats | None:
    if column.kind == "number":
        return column.stated_numbers()
    text = column.text()
    if any(":" in cell for cell in text[:20].drop_null().to_pylist()):
        return None
    try:
        text = pc.utf8_trim_whitespace(text)
        return np.asarray(pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(MISSING)), None, text).cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _by_format(column: Column, form: str) -> Times:
    """The user's own: a count, or the directives of `strptime`."""
    if form in _COUNTS or form in _UNIX:
        numbers = _numbers_in(column)
        if numbers is None:
            codes, labels = column.labels()
            numbers = pd.to_numeric(pd.Series(labels), errors="coerce").to_numpy(dtype=float)[codes]
        return (
            _unix(numbers, form)
            if form in _UNIX
            else Times(numbers * _COUNTS[form], False, has_clock=False, format=form)
        )
    codes, texts = _distinct(pc.utf8_trim_whitespace(column.text().fill_null("")))
    written = pd.Series(texts.to_numpy(zero_copy_only=False), dtype=object)
    clock = instants = _seconds(written, form)
    if "%z" in form:  # pandas keeps no offsets that differ
        clock = _seconds(written.str.replace(r"Z|[-+]\d\d(?::?\d\d)?$", "", regex=True), form.replace("%z", ""))
        clock[np.isnan(instants)] = np.nan
    has_dates = bool(re.search("%[dj]", form))
    return Times(
        (clock if has_dates else clock % DAY)[codes],
        has_dates,
        (clock - instants).round()[codes] if re.search("%[zZ]", form) else None,
        has_clock=bool(re.search("%[HI]", form)),
        format=form,
    )


def _seconds(texts: pd.Series, form: str) -> Floats:
    moments = pd.to_datetime(texts, format=form, exact=True, errors="coerce", utc=True)
    return np.array((moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), dtype=float)


def _unix(numbers: Floats, form: str) -> Times:
    return Times(numbers / _UNIX[form], True, np.zeros(len(numbers)), lacks_zone=True, format=form)


def _counted(numbers: Floats, header: str) -> Times:
    """Unix times, dates such as 20240301, Excel's serial numbers, or a count. A unit in the header wins."""
    low, high = np.fmin.reduce(numbers, initial=np.inf), np.fmax.reduce(numbers, initial=-np.inf)
    words = re.findall("[a-z]+", header.lower())
    unit = next((size for form, size in _UNITS.items() if any(re.fullmatch(form, word) for word in words)), None)
    some = numbers[:: len(numbers) // 200 + 1]
    typical = float(np.median(some[~np.isnan(some)])) if not np.isnan(some).all() else high
    unix = [form for form, ticks in _UNIX.items() if 3e8 < typical / ticks < 5e9 and unit in (None, 1 / ticks)]
    if unit is None and (packed := _packed(numbers, some, typical)):
        if unix:
            choices = (setting("time_format", form) for form in (packed.format, unix[0]))
            raise UnclearTimesError(
                f"{typical:.0f} could be a date and an hour, or a Unix time. Set {' or '.join(choices)}."
            )
        return packed
    if unix:
        times = _unix(numbers, unix[0])
        times.clock[(times.clock <= 1e8) | (times.clock >= 1e10)] = np.nan  # such as a 0 for an unknown time
        return times
    if unit is None and _EXCEL_EPOCH < low <= high < 2.5 * _EXCEL_EPOCH:
        is_dense = len(numbers) > 2 and np.nanmedian(np.abs(np.diff(numbers[:1000]))) < 0.2  # days; under five hours
        if "date" in words or is_dense:
            seconds = ((numbers - _EXCEL_EPOCH) * DAY).round()
            return Times(seconds, True, has_clock=bool(np.nansum(numbers % 1)), format="Excel's serial numbers")
    return Times(numbers * (unit or 1), False, has_clock=False, unit_is_assumed=unit is None)


def _packed(numbers: Floats, some: Floats, typical: float) -> Times | None:
    """Digits such as 20240301130000, if nearly all of a sample are valid."""
    digits = f"{typical:.0f}"
    if len(digits) not in _PACKED or digits[:2] not in ("19", "20"):
        return None
    known = some[~np.isnan(some)]
    if np.isnan(_by_format(typed(pa.array(known)), _PACKED[len(digits)]).clock).mean() > 0.05:
        return None
    return _by_format(typed(pa.array(numbers, from_pandas=True)), _PACKED[len(digits)])


def _written(text: Any, rules: CellRules, needs_dates: bool) -> Times:
    """Dates and clock times are read apart, as each has few distinct values. A bare date means its midnight."""
    for pattern, replacement in _REWRITINGS.items():
        if any(re.search(pattern, cell) for cell in text[:50].to_pylist()):
            text = pc.replace_substring_regex(text, pattern, replacement)
    (date_codes, dates), (clock_codes, clock_texts) = map(_distinct, _cut_at_the_clock(text))
    clocks = parse_clocks(clock_texts)
    has_clock = np.asarray(pc.not_equal(clock_texts, ""))
    if rules.timezone and (foreign := clocks.zones - {rules.timezone, *abbreviations(rules.timezone)}):
        raise UnclearTimesError(
            f"{listing(foreign)} is no time of {rules.timezone}. Name its own zone with {option('timezone')}."
        )
    seconds = clocks.seconds.copy()
    if clocks.has_half.any():  # a cell without it could be either
        seconds[~clocks.has_half & (seconds >= 3600) & (seconds < 13 * 3600)] = np.nan
    offsets = None if np.isnan(clocks.offsets).all() else clocks.offsets[clock_codes]
    clock_format = ("%I:%M %p" if clocks.has_half.any() else "%H:%M") + ("" if offsets is None else "%z")
    if pc.any(pc.match_substring_regex(clock_texts, r"^\d+:\d\d:")).as_py():
        clock_format = clock_format.replace("%M", "%M:%S")
    date_texts = dates.to_pylist()
    try:
        found = parse_dates(date_texts, rules.date_order)
    except AmbiguousDateError:
        if needs_dates:
            raise
        return Times(seconds[clock_codes], False, format=clock_format)
    if not found.format:
        is_bare = np.array([own.strip() in ("", "T") for own in date_texts], dtype=bool)[date_codes]
        return Times(np.where(is_bare, seconds[clock_codes], np.nan), False, offsets, format=clock_format)
    seconds = np.where(has_clock, np.where(seconds <= DAY, seconds, np.nan), 0)
    form = f"{found.format} {clock_format}" if has_clock.any() else found.format
    clock = found.midnights[date_codes] + seconds[clock_codes]
    return Times(clock, True, offsets, bool(has_clock.any()), format=form, date_order=found.order)


def _cut_at_the_clock(text: Any) -> tuple[Any, Any]:
    """Each cell's text before its first hour and minute, and its text from there on."""
    cells = text.cast(pa.large_binary()).combine_chunks()
    bounds = np.frombuffer(cells.buffers()[1], np.int64)[cells.offset : cells.offset + len(cells) + 1]
    places = np.asarray(pc.find_substring_regex(cells, r"\d{1,3}:[0-5]\d"))
    edges = np.repeat(bounds, 2)[:-1]
    edges[1::2] = np.where(places < 0, bounds[1:], bounds[:-1] + places)
    halves = pa.Array.from_buffers(pa.large_string(), 2 * len(cells), [None, pa.py_buffer(edges), cells.buffers()[2]])
    return halves.take(np.arange(0, len(halves), 2)), halves.take(np.arange(1, len(halves), 2))


def _distinct(texts: Any) -> tuple[Integers, Any]:
    encoded = pc.dictionary_encode(texts)
    encoded = encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded
    return np.asarray(encoded.indices), encoded.dictionary.cast(pa.string())
