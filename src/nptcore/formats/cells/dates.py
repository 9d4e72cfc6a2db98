"""Dates as text. One format is settled for a whole column, and every date must fit it. Nothing is guessed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np

from nptcore.support.arrays import Floats

DAY = 86_400  # seconds
_EPOCH = datetime(1970, 1, 1)
# Each month's names: in English, and in other languages where they start alike.
_MONTHS = [
    "jan(uary?|uari|vier|v|eiro)?", "feb(ruary?|ruari|rero|braio|r)?", "mar(ch|zo|ço|t?s)?", "apr(ile?)?", "mayo?",
    "jun(e|io?|ho)?", "jul(y|io?|ho)?", "aug(ust(us|i)?)?", "sep(t|tember|tembre|tiembre)?", "oct(ober|obre|ubre)?",
    "nov(ember|embr[eo]|iembre)?", "dec(ember)?",
]  # fmt: skip
_MONTH = re.compile(rf"(?<![a-z])({'|'.join(_MONTHS)})(?![a-z])\.?")
_WEEKDAY = re.compile(
    r"\(?(?<![a-z])((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so)(?![a-z])\.?\)?,?"
)
_GAP = r"([-/., '年月년월]*(?: of )?(?:de )?)"
_FORM = re.compile(rf"(\d+|[a-z]{{3}}){_GAP}(\d+|[a-z]{{3}}){_GAP}(\d+)([.日일]?)")


class AmbiguousDateError(ValueError):
    """Holds a date, and the orders in which it could be read."""


@dataclass(frozen=True)
class Dates:
    midnights: Floats  # seconds since 1970; NaN where a text does not fit
    format: str = ""
    order: str = ""  # dmy, mdy or ymd, if the column's own shape left that open


def parse_dates(texts: Sequence[str], order: str | None) -> Dates:
    """`texts` are distinct, and in the order of the file. `order` is the one that the user or another file settled."""
    tidy = list(map(_tidied, texts))
    shapes = Counter(tuple(own.items()) for text in tidy if (own := _formats_for(text)))
    if not shapes:
        return Dates(np.full(len(texts), np.nan))
    formats = dict(shapes.most_common(1)[0][0])
    if len(formats) > 1 and order in formats:
        formats = {order: formats[str(order)]}
    readings = {own: np.array([_midnight(text, form) for text in tidy]) for own, form in formats.items()}
    most = max(np.isfinite(own).sum() for own in readings.values())
    fitting = _plausible({name: own for name, own in readings.items() if np.isfinite(own).sum() == most}, formats)
    first, *others = fitting
    for other in others:
        if (differs := np.nan_to_num(readings[other]) != np.nan_to_num(readings[first])).any():
            raise AmbiguousDateError(texts[differs.argmax()].strip(" T,"), fitting)
    return Dates(readings[first], formats[first], "" if others else first)


def _plausible(readings: dict[str, Floats], formats: dict[str, str]) -> list[str]:
    """A year of two digits could stand first or last. Recordings run from day to day, not from year to year."""
    gaps = {name: np.diff(np.unique(own[np.isfinite(own)])).min(initial=np.inf) for name, own in readings.items()}
    if "ymd" not in readings or len(readings) == 1:
        return list(readings)
    if min(gaps.values()) <= 31 * DAY:
        readings = {name: own for name, own in readings.items() if gaps[name] < 365 * DAY}
    has_dashes = "-" in formats["ymd"]  # with other marks, the year is hardly ever first
    return [name for name in readings if name != "ymd" or has_dashes or len(readings) == 1]


@lru_cache(maxsize=1 << 15)
def _tidied(text: str) -> str:
    """In lower case, with months of three letters, and without a weekday or what led to the clock time."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", " ".join(text.lower().split()))
    text = _WEEKDAY.sub("", _MONTH.sub(lambda month: month[0][:3], text))
    return re.sub(r"([ ,_@|-]|\b(at|um|à|a las?)|(?<=\d)t)+$|^[ ,]+", "", " ".join(text.split()))


@lru_cache(maxsize=1 << 15)
def _formats_for(text: str) -> dict[str, str]:
    """Those that the text's shape allows, by their order. A shape that allows only one has no order to settle."""
    if re.fullmatch(r"(19|20)\d{6}", text):
        return {"": "%Y%m%d"}
    found = _FORM.fullmatch(text)
    if not found:
        return {}
    first, gap, second, next_gap, last, end = found.groups()
    if (not gap and first.isdigit() and second.isdigit()) or (not next_gap and second.isdigit()):
        return {}
    year, month = "%Y" if 4 in (len(first), len(last)) else "%y", "%m" if (first + second).isdigit() else "%b"
    parts = {"dmy": ("%d", month, year), "mdy": (month, "%d", year), "ymd": (year, month, "%d")}
    formats = {order: f"{a}{gap}{b}{next_gap}{c}{end}" for order, (a, b, c) in parts.items()}
    if len(first) == 4 or gap.strip() in ("年", "년"):
        return {"": formats["ymd"]}
    if month == "%b":
        return {"": formats["dmy" if first.isdigit() else "mdy"]}
    return {order: form for order, form in formats.items() if order != "ymd" or year == "%y"}


@lru_cache(maxsize=1 << 16)  # a cohort's files share their days
def _midnight(text: str, form: str) -> float:
    try:
        return (datetime.strptime(text, form) - _EPOCH).total_seconds()
    except ValueError:
        return np.nan
