"""Values that are probably mistakes. The check changes nothing, and passes over the data only a few times."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nptcore.errors import Concern, counted, listing, yaml_text
from nptcore.support.arrays import Floats, Integers

_CODES = np.array([99, 999, 9999, 99999, 999999, 99.9, 999.9, 99.99, 999.99, 9999.9, 777, 888, 998, 7777, 8888, 9998])
_CODES = np.concatenate([_CODES, -_CODES, [-98, -88, -77, -32768, 32767, 65535]])
_SMALL_CODES = (-9.0, -8.0, -7.0, -1.0, 9.0)  # ordinary values too, so they need more evidence
_SAMPLE = 20_000
_MOST_EXAMINED = 30  # subjects, one by one
_MAXIMUM_WEIGHT = 1 / 198  # of a subject's extreme value, in the paper's quadrature


@dataclass(frozen=True)
class _Column:
    name: str
    ids: Sequence[str]
    values: Floats
    offsets: Integers
    sample: Floats  # sorted
    lows: Floats  # of each subject
    highs: Floats
    means: Floats

    @classmethod
    def of(cls, name: str, ids: Sequence[str], values: Floats, offsets: Integers) -> "_Column":
        lows, highs, sums = (step.reduceat(values, offsets[:-1]) for step in (np.minimum, np.maximum, np.add))
        sample = np.sort(values[:: len(values) // _SAMPLE | 1])
        return cls(name, ids, values, offsets, sample, lows, highs, sums / np.diff(offsets))

    def own(self, subject: int) -> Floats:
        return self.values[self.offsets[subject] : self.offsets[subject + 1]]

    def owners(self, rows: Integers) -> Integers:
        return np.unique(np.searchsorted(self.offsets, rows, side="right") - 1)

    def named(self, subjects: Any) -> str:
        return f"subject{'s' * (len(subjects) > 1)} {listing([self.ids[int(index)] for index in subjects], 4)}"

    def as_missing(self, values: Sequence[float] | Floats) -> str:
        return f"missing: {{{yaml_text(self.name)}: [{', '.join(f'{value:.15g}' for value in values[:6])}]}}"


def suspect_observations(
    ids: Sequence[str], variables: Sequence[str], columns: Floats, offsets: Integers, subject: str = "id"
) -> list[Concern]:
    """At most one concern for each kind and variable. `subject` is what the column of ids is called."""
    seen = [_Column.of(name, ids, values, offsets) for name, values in zip(variables, columns, strict=True)]
    concerns = list(_twins(seen, subject))
    for column in seen:
        explained: set[int] = set()
        concerns += _codes(column, explained)
        concerns += _far_subjects(column, explained, subject)
        concerns += _far_values(column, explained, "If the tail is real, a transform such as log or asinh tames it.")
        concerns += _lone_extremes(column, explained)
    return concerns


def suspect_covariate(name: str, ids: Sequence[str], values: Floats) -> list[Concern]:
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return []
    column, explained = (
        _Column.of(name, [ids[k] for k in known.tolist()], values[known], np.arange(len(known) + 1)),
        set[int](),
    )
    return [*_codes(column, explained), *_far_values(column, explained, "If it is real, it will sway every test.")]


def _codes(column: _Column, explained: set[int]) -> Iterator[Concern]:
    """A well-known code counts if it stands apart from the other values, or is far commoner than its neighbours."""
    levels = np.unique(np.concatenate([column.sample, column.lows, column.highs]))
    present = levels[np.isin(levels, _CODES) | np.isin(levels, _SMALL_CODES) & (len(column.values) >= 20)]
    found = [code for code in present if _stands_out(code, levels, column.sample)]
    if found:
        rows = np.flatnonzero(np.isin(column.values, found))
        explained.update((subjects := column.owners(rows)).tolist())
        yield Concern(
            f"Column {column.name!r} holds {', '.join(f'{code:g}' for code in found)} in {counted(len(rows), 'row')} "
            f"({column.named(subjects)}), which looks like a code for missing. If it is, set "
            f"{column.as_missing(found)}.",
            "code for missing",
            column.name,
        )


def _stands_out(code: float, levels: Floats, sample: Floats) -> bool:
    is_small = code in _SMALL_CODES
    beyond = np.isin(levels, np.r_[_CODES, _SMALL_CODES]) & (levels * np.sign(code) >= abs(code))
    if not len(rest := levels[~beyond]):
        return False
    gap = max(rest[0] - code, code - rest[-1])
    if (
        code < 0 <= rest[0] and len(rest) >= 5 and gap > 1.5 * (rest[4] - rest[0])
    ):  # in a variable that is never negative
        return True
    if gap > 0 and len(rest) > 1:
        # A long tail has wide gaps of its own, and a few values say little about their range.
        edge = rest[-6:] if code > 0 else rest[:6]
        whole = np.array_equal(rest, rest.round()) or np.sum(sample == code) > 1
        if gap > (0.5 if whole and len(sample) >= 20 else 1.5) * np.ptp(rest) and (whole or not is_small):
            return bool(gap > (2.5 if len(rest) > 1 + is_small else 9) * np.diff(edge).max())
    place = np.searchsorted(levels, code)
    nearby = levels[max(place - 5, 0) : place + 6]
    counts = np.searchsorted(sample, nearby, side="right") - np.searchsorted(sample, nearby)
    return bool(
        not is_small and len(nearby) > 1 and counts[nearby == code][0] > 8 * max(counts[nearby != code].max(), 1)
    )


def _beyond_a_gap(values: Floats, strictness: float = 8.0) -> Floats:
    """The few values that lie several times further from the median than the next, by more than their tail explains.

    In a tail, the logarithms of successive ratios are about exponential (Hill 1975), which sets the limit.
    """
    levels, centre, far = np.unique(values), np.median(values), [np.empty(0)]
    lower, upper = np.quantile(values, [0.25, 0.75], method="nearest")
    for sign in (1, -1):
        side = levels[sign * (levels - centre) > 0][::-sign]
        others = np.abs(levels[sign * (levels - centre) < 0] - centre)
        floor = max((upper - lower) / 2, others.min() if len(others) else 0)
        if not len(side) or not (floor or len(side) > 1):
            continue
        logs = np.log(np.maximum(np.append(np.abs(side - centre), floor), floor or np.abs(side[-1] - centre)))
        gaps = -np.diff(logs)
        for k in np.flatnonzero(gaps[: max(1, len(levels) // 10)] > math.log(3))[::-1]:
            below = logs[k + 1 : k + 2 + int(np.clip(len(side) // 4, 3, 30))]
            heaviness = below[:-1].mean() - below[-1] if len(side) - k > 3 else 0.0
            if gaps[k] > strictness * heaviness and gaps[k] > math.log(3 + 300 / len(levels)):
                far.append(side[: k + 1])
                break
    return np.concatenate(far)


def _far_values(column: _Column, explained: set[int], otherwise: str) -> Iterator[Concern]:
    if not len(_beyond_a_gap(np.concatenate([column.sample, _outermost(column)]))):
        return
    others = ~np.repeat(np.isin(np.arange(len(column.ids)), list(explained)), np.diff(column.offsets))
    if others.any() and len(far := _beyond_a_gap(column.values[others])):
        is_far = np.isin(column.values, far)
        rest = column.values[others & ~is_far]
        explained.update((subjects := column.owners(np.flatnonzero(is_far))).tolist())
        yield Concern(
            f"Column {column.name!r} holds "
            f"{', '.join(f'{value:g}' for value in far[:4])}{' and more' * (len(far) > 4)} "
            f"({column.named(subjects)}), far outside the rest, which run from {rest.min():g} to {rest.max():g}. "
            f"Correct it with replace, or set {column.as_missing(far)}. {otherwise}",
            "far value",
            column.name,
        )


def _outermost(column: _Column) -> Floats:
    return np.concatenate([column.lows[column.lows < column.sample[0]], column.highs[column.highs > column.sample[-1]]])


def _far_subjects(column: _Column, explained: set[int], subject: str) -> Iterator[Concern]:
    """Far in level or in spread. A candidate must be so in its median or its quartiles too, not in a few values."""
    sizes, middle = np.diff(column.offsets), np.median(column.means)
    if len(sizes) < 4 or np.median(sizes) < 3:
        return
    is_positive = np.median(column.lows) > 0 and column.means.min() > 0
    width = np.median(ranges := column.highs - column.lows)
    apart = _apart(np.log(column.means), math.log(2)) if is_positive else _apart(column.means, 2 * width)
    wide = np.flatnonzero((sizes >= 10) & (ranges > 0))
    found = []
    for index in apart[:_MOST_EXAMINED]:
        median = np.median(column.own(index))
        if not 0.5 < median / middle < 2 if is_positive else abs(median - middle) > 2 * width:
            found.append(index)
    for index in wide[_apart(np.log(ranges[wide]), math.log(6))][:_MOST_EXAMINED] if len(wide) > 3 else ():
        typical = np.median([np.ptp(np.quantile(column.own(k), [0.25, 0.75])) for k in wide[:: len(wide) // 20 + 1]])
        own = np.ptp(np.quantile(column.own(index), [0.25, 0.75]))
        if own and typical and not 1 / 6 < own / typical < 6:
            found.append(index)
    if found := [index for index in dict.fromkeys(found) if index not in explained]:
        explained.update(found)
        own_values, left_out = column.own(found[0]), ", ".join(yaml_text(column.ids[index]) for index in found[:4])
        yield Concern(
            f"In column {column.name!r}, {column.named(found)} {'lies' if len(found) == 1 else 'lie'} far from the "
            f"others, as with a wrong unit: values from {own_values.min():g} to {own_values.max():g}, where "
            f"{np.median(column.lows):g} to {np.median(column.highs):g} is typical. Convert them, or leave them out "
            f"with where: {{{yaml_text(subject)}: {{not: [{left_out}]}}}}.",
            "far subject",
            column.name,
        )


def _apart(scores: Floats, least: float) -> Integers:
    """Those far from the median by a robust standard deviation, with empty space between them and the others."""
    offsets = np.abs(scores - np.median(scores))
    deviation = 1.4826 * np.median(offsets)
    far = offsets > max(least, (6 + 60 / len(scores)) * deviation)
    far &= offsets > 1.5 * offsets[~far].max()
    return np.flatnonzero(far)[np.argsort(-offsets[far])]


def _lone_extremes(column: _Column, explained: set[int]) -> Iterator[Concern]:
    """A value may be ordinary in the cohort, and yet far from the rest of its own subject."""
    reach = np.maximum(column.highs - column.means, column.means - column.lows)
    typical = 2 * min(column.means.var(), (1.4826 * np.median(np.abs(column.means - np.median(column.means)))) ** 2)
    candidates = np.flatnonzero((_MAXIMUM_WEIGHT * reach**2 > typical) & (np.diff(column.offsets) >= 100))
    lopsided = reach[candidates] / np.maximum((column.highs - column.lows - reach)[candidates], 1e-300)
    found = {}
    for index in candidates[np.argsort(-lopsided)][:_MOST_EXAMINED].tolist():
        if index not in explained and len(far := _beyond_a_gap(column.own(index), 12)) == 1:
            found[index] = far[0]
    if found:
        yield Concern(
            f"In column {column.name!r}, the distances of {column.named(list(found))} rest largely on one extreme "
            f"value, such as {next(iter(found.values())):g}. If that is a mistake, set "
            f"{column.as_missing(list(found.values()))}; if not, a transform gives it less weight.",
            "one extreme value",
            column.name,
        )


def _twins(columns: Sequence[_Column], subject: str) -> Iterator[Concern]:
    """Subjects with the same rows, in any order, where chance could not explain that."""
    first = columns[0]
    sizes = np.diff(first.offsets)
    keys = sizes.astype(np.uint64)
    for column in columns:  # sums of the bits do not depend on the order
        keys = keys * np.uint64(1_000_003) + np.add.reduceat(column.values.view(np.uint64), first.offsets[:-1])
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero((keys[order[1:]] == keys[order[:-1]]) & (sizes[order[1:]] > 2))
    if not len(repeats):
        return
    shares = [np.unique(column.sample, return_counts=True)[1] / len(column.sample) for column in columns]
    chance_of_a_row, pairs = min(share @ share for share in shares), []
    for a, b in zip(order[repeats][:1000], order[repeats + 1], strict=False):
        x, y = (np.array([column.own(index) for column in columns]) for index in (a, b))
        if not np.ptp(x, axis=1).any() or not np.array_equal(x[:, np.lexsort(x)], y[:, np.lexsort(y)]):
            continue
        orders = 0.0
        if not np.array_equal(x, y):
            orders = math.lgamma(sizes[a] + 1) - sum(map(math.lgamma, np.unique(x, axis=1, return_counts=True)[1] + 1))
        if math.log(len(sizes) * (len(sizes) - 1) / 2) + sizes[a] * math.log(chance_of_a_row) + orders < math.log(0.05):
            pairs.append((first.ids[a], first.ids[b]))
    if pairs:
        more = f"; and {len(pairs) - 4:,} more pairs" * (len(pairs) > 4)
        yield Concern(
            f"Subjects {'; '.join(f'{a!r} and {b!r}' for a, b in sorted(pairs)[:4])}{more} have the same observations. "
            f"If that is one recording twice, set where: {{{yaml_text(subject)}: {{not: "
            f"[{yaml_text(min(pairs)[1])}]}}}}.",
            "same observations",
            subject,
        )
