"""One variable, as the checks see it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nptcore.support.advice import setting
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.messages import listing

_SAMPLE = 20_000


@dataclass(frozen=True)
class Survey:
    """What the screen found."""

    summaries: Floats  # for each variable, the subjects' lows, highs and means
    keys: Integers  # equal for subjects with the same rows
    doubts: Flags  # for each variable, which of the four checks could find anything


@dataclass(frozen=True)
class Variable:
    name: str
    ids: Sequence[str]
    values: Floats
    offsets: Integers
    summary: Floats | None = None  # the lows, highs and means, if they are known

    @cached_property
    def sizes(self) -> Integers:
        return self.offsets[1:] - self.offsets[:-1]

    @cached_property
    def lows(self) -> Floats:
        return np.minimum.reduceat(self.values, self.offsets[:-1]) if self.summary is None else self.summary[0]

    @cached_property
    def highs(self) -> Floats:
        return np.maximum.reduceat(self.values, self.offsets[:-1]) if self.summary is None else self.summary[1]

    @cached_property
    def means(self) -> Floats:
        return np.add.reduceat(self.values, self.offsets[:-1]) / self.sizes if self.summary is None else self.summary[2]

    @cached_property
    def sample(self) -> Floats:
        """Sorted, and of all values unless they are many."""
        return np.sort(self.values[:: len(self.values) // _SAMPLE | 1])

    @cached_property
    def ordered(self) -> Floats:
        """The sample, with each subject's extremes that lie beyond it."""
        below, above = self.lows[self.lows < self.sample[0]], self.highs[self.highs > self.sample[-1]]
        return np.concatenate([np.sort(below), self.sample, np.sort(above)])

    def own(self, subject: int) -> Floats:
        return self.values[self.offsets[subject] : self.offsets[subject + 1]]

    def owners(self, rows: Flags) -> Integers:
        return np.flatnonzero(np.logical_or.reduceat(rows, self.offsets[:-1]))

    def without(self, rows: Flags) -> "Variable":
        """Once a mistake is explained, the rest is checked as if it were gone."""
        if not rows.any() or rows.all():
            return self
        sizes = np.add.reduceat(~rows, self.offsets[:-1], dtype=np.int64)
        ids = [self.ids[index] for index in np.flatnonzero(sizes).tolist()]
        return Variable(self.name, ids, self.values[~rows], np.append(0, np.cumsum(sizes[sizes > 0])))

    def named(self, subjects: Any) -> str:
        noun = "subject" if len(subjects) == 1 else "subjects"
        return f"{noun} {listing([self.ids[int(index)] for index in subjects], 4)}"

    def as_missing(self, values: Any) -> str:
        return setting("missing", {self.name: [plain_number(value) for value in values[:12]]})


def plain_number(value: float) -> float | int:
    return int(value) if float(value).is_integer() and abs(value) < 1e15 else float(value)


def middle(values: Floats | Integers) -> float:
    """The median. On short arrays NumPy's own takes ten times as long."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
