"""Summaries that are made once, and shared by all the questions of a report."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from nptcore.core.cohort import Cohort
from nptcore.kernels.panels import in_place_rows
from nptcore.support.arrays import Floats

Prepared = TypeVar("Prepared")
_LARGEST_KEPT = 2 * 10**8  # bytes; memory is dearer than time for a larger one


class SummaryCache:
    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self.kept: dict[object, Any] = {}

    @contextmanager
    def shared(self) -> Iterator[None]:
        """Within this, a method prepares each cohort once."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[SummaryCache | None] = ContextVar("summaries", default=None)


def made_once(method: object, cohort: Cohort, prepare: Callable[[Cohort, int], Prepared], threads: int) -> Prepared:
    summaries = _current.get()
    if summaries is None:
        return prepare(cohort, threads)
    prepared: Any = summaries.kept.get((method, cohort)) or prepare(cohort, max(threads, summaries.threads))
    if prepared.panels.nbytes <= _LARGEST_KEPT:
        summaries.kept[method, cohort] = prepared
    return prepared  # type: ignore[no-any-return]


def once_for_equal_values(values: Floats, setting: float, compute: Callable[[], Prepared]) -> Prepared:
    """For a step that several variants of a method have in common."""
    summaries = _current.get()
    if summaries is None or values.nbytes > _LARGEST_KEPT / 10:
        return compute()
    key = hashlib.sha1(values.data, usedforsecurity=False).digest(), values.shape, setting
    if key not in summaries.kept:
        summaries.kept[key] = compute()
    return summaries.kept[key]  # type: ignore[no-any-return]


@contextmanager
def without_keeping() -> Iterator[None]:
    """For a cohort that is made for one use. A kept summary would keep all its rows too."""
    summaries = _current.get()
    with SummaryCache(summaries.threads if summaries else 1).shared():
        yield


def own_rows(panels: Floats, count: int) -> Floats:
    """A summary's features as rows that the caller may overwrite. Only a shared summary is copied for that."""
    is_shared = _current.get() is not None and panels.nbytes <= _LARGEST_KEPT
    return in_place_rows(panels.copy() if is_shared else panels, count)
