"""Dates and clock times as people write them. Day and month are never guessed."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from nptcore.support.arrays import Floats

DAY = 86_400  # seconds
_CLOCK = re.compile(r"(?<![\d:])(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?![\d:])\s*(?:([ap])\.?m\b\.?)?", re.I)
_ZONE = re.compile(r"\s*(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)$")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class AmbiguousDateError(ValueError):
    """Holds a date that could be either day/month or month/day."""


def clock_seconds(text: str) -> float:
    """Since midnight, from a time with or without a date. NaN if there is none."""
    found = _CLOCK.search(text)
    if not found or int(found[1]) > 24:
        return np.nan
    hours = int(found[1]) if not found[4] else int(found[1]) % 12 + (12 if found[4].lower() == "p" else 0)
    return 3600 * hours + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))


def is_clock(text: str) -> bool:
    """Whether it is a time of day, and nothing else."""
    return bool(_CLOCK.fullmatch(text.strip()))


def moments(texts: Sequence[str], day_first: bool | None = None) -> Floats:
    """Seconds since the calendar's start, on the clock as written. NaN where a text is no date.

    Without `day_first`, the texts themselves must settle the order, as one with a 13th does.
    """
    dates = [_date_part(text) for text in texts]
    parts = {text: _parts(text) for text in set(dates)}
    unsure = {text: found for text, found in parts.items() if found and not found[3]}
    if day_first is None:
        orders = {first > 12 for _, first, second, _ in unsure.values() if max(first, second) > 12}
        if len(orders) != 1 and (open_ones := [text for text, found in unsure.items() if found[1] != found[2]]):
            raise AmbiguousDateError(min(open_ones))
        day_first = True in orders
    days = {text: _day_number(found, day_first) for text, found in parts.items()}
    clocks: Floats = np.nan_to_num([clock_seconds(text) for text in texts])
    return DAY * np.array([days[text] for text in dates], dtype=np.float64) + clocks


def _date_part(text: str) -> str:
    clock = _CLOCK.search(text)
    if not clock:
        return text.strip()
    return f"{text[: clock.start()].rstrip('T:')} {_ZONE.sub('', text[clock.end() :])}".strip()


def _parts(text: str) -> tuple[int, int, int, bool] | None:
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
