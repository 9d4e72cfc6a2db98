"""Ids as text, and where they stand in a list."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from nptcore.support.arrays import Flags, Integers
from nptcore.support.messages import InputError, listing

_FLOATS = (float, np.floating)


def as_id(label: object) -> str:
    """Ids are text. A whole number stored as a float, as spreadsheets do, loses its `.0`."""
    if isinstance(label, _FLOATS) and float(label).is_integer():
        return str(int(label))
    return str(label)


def unique_ids(labels: Iterable[object], kind: str = "id") -> tuple[str, ...]:
    ids = tuple(map(as_id, labels))
    if len(set(ids)) < len(ids):
        repeated = [name for name, count in Counter(ids).items() if count > 1]
        raise InputError(f"The {kind} {listing(repeated)} appears more than once. Make each {kind} unique.")
    return ids


@lru_cache(maxsize=1)
def numbered_ids(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))


def positions(ids: Sequence[str], wanted: Sequence[str]) -> Integers:
    """Where each wanted id stands among `ids`."""
    sought = set(wanted)  # a small table is far quicker to fill than one of a million ids
    index = {name: position for position, name in enumerate(ids) if name in sought}
    if unknown := [name for name in wanted if name not in index]:
        raise InputError(f"There is no subject {listing(unknown, 5)}. The ids are {listing(ids, 5)}.")
    return np.array([index[name] for name in wanted], dtype=np.int64)


def among(ids: Iterable[str], others: Iterable[str]) -> Flags:
    """Which ids are also in `others`. On text, pandas' isin is many times slower."""
    return np.fromiter(map(set(_listed(others)).__contains__, _listed(ids)), dtype=bool)


def _listed(ids: Any) -> Any:
    return ids.tolist() if hasattr(ids, "tolist") else ids


def natural_key(name: str) -> str:
    """For sorting, so that s2 comes before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)
