"""Time zones. All of them go through `zoneinfo`, which also knows the rules of future years."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache, partial
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from nptcore.support.arrays import Floats
from nptcore.support.messages import InputError

_QUARTER = 900  # seconds; clocks change only on the quarter hour
_EPOCH = datetime(1970, 1, 1)
_FURTHEST = 3e10  # seconds from 1970; beyond, no calendar applies


def offsets_at_instants(instants: Floats, zone: str) -> Floats:
    """Seconds by which the zone's clock was ahead of UTC."""
    return _for_each_quarter(instants, partial(_offset_at_an_instant, zone))


def offsets_at_clocks(clock: Floats, zone: str) -> tuple[Floats, Floats]:
    """Likewise, the first time that the clock showed this, and the last. They differ in the hour that comes twice."""
    first, last = (_for_each_quarter(clock, partial(_offset_at_a_clock, zone, fold)) for fold in (0, 1))
    return np.maximum(first, last), last


def abbreviations(zone: str) -> set[str | None]:
    return {datetime(2020, month, 1, tzinfo=_zone(zone)).tzname() for month in (1, 7)}


def _for_each_quarter(seconds: Floats, offset: Callable[[float], float]) -> Floats:
    codes, quarters = pd.factorize(np.floor(seconds.clip(-_FURTHEST, _FURTHEST) / _QUARTER))
    return np.asarray(np.array([*(offset(_QUARTER * own) for own in quarters.tolist()), np.nan])[codes])


@lru_cache(maxsize=1 << 17)  # a cohort's files share their days
def _offset_at_an_instant(zone: str, seconds: float) -> float:
    moment = (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=UTC).astimezone(_zone(zone))
    return (moment.utcoffset() or timedelta()).total_seconds()


@lru_cache(maxsize=1 << 18)
def _offset_at_a_clock(zone: str, fold: int, seconds: float) -> float:
    moment = (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=_zone(zone), fold=fold)
    return (moment.utcoffset() or timedelta()).total_seconds()


def _zone(name: str) -> tzinfo:
    """A file may state a fixed offset in place of a name."""
    if fixed := re.fullmatch(r"([-+])(\d\d):?(\d\d)", name):
        return timezone(int(f"{fixed[1]}1") * timedelta(hours=int(fixed[2]), minutes=int(fixed[3])))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"The file's time zone, {name!r}, is unknown. Save its times in UTC.") from None
