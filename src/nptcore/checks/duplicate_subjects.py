"""Subjects with the same rows, in any order, where chance could not explain that."""

import math
from collections.abc import Sequence

import numpy as np

from nptcore.checks.variable import Variable
from nptcore.support.advice import setting
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import Concern


def row_keys(columns: Floats, offsets: Integers) -> Integers:
    """Sums of each subject's bits, which do not depend on the order of its rows."""
    sums = np.add.reduceat(columns.view(np.int64), offsets[:-1], axis=1)
    return np.asarray(np.arange(3, 2 * len(sums) + 3, 2) @ sums + np.diff(offsets))


def candidates(keys: Integers, offsets: Integers) -> tuple[Integers, Integers]:
    if len(set(keys.tolist())) == len(keys):
        return keys[:0], keys[:0]
    sizes = offsets[1:] - offsets[:-1]
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero((keys[order[1:]] == keys[order[:-1]]) & (sizes[order[1:]] > 2))[:1000]
    return order[repeats], order[repeats + 1]


def duplicate_subjects(columns: Sequence[Variable], alike: tuple[Integers, Integers], subject: str) -> list[Concern]:
    if not len(alike[0]):
        return []
    shares = [np.unique(column.sample, return_counts=True)[1] / len(column.sample) for column in columns]
    chance_of_a_row, ids, pairs = min(float(share @ share) for share in shares), columns[0].ids, []
    for a, b in zip(*alike, strict=True):
        x, y = (np.array([column.own(index) for column in columns]) for index in (a, b))
        if np.ptp(x, axis=1).any() and np.array_equal(x[:, np.lexsort(x)], y[:, np.lexsort(y)]):
            chance = _log_chance(x, np.array_equal(x, y), chance_of_a_row)
            if chance + math.log(len(ids) * (len(ids) - 1) / 2) < math.log(0.002):
                pairs.append((ids[a], ids[b]))
    if not pairs:
        return []
    pairs.sort()
    more = f"; and {len(pairs) - 4:,} more pairs" if len(pairs) > 4 else ""
    advice = setting("where", {subject: {"not": list(dict.fromkeys(second for _, second in pairs[:20]))}})
    message = (
        f"Subjects {'; '.join(f'{a!r} and {b!r}' for a, b in pairs[:4])}{more} have the same observations. If that "
        f"is one recording twice, set {advice}."
    )
    return [Concern(message, "same observations", subject)]


def _log_chance(sample: Floats, in_the_same_order: bool, chance_of_a_row: float) -> float:
    """That another subject draws these rows: from the whole cohort's values, or from the same few values."""
    counts, size = np.unique(sample, axis=1, return_counts=True)[1], sample.shape[1]
    orders = 0.0 if in_the_same_order else math.lgamma(size + 1) - sum(map(math.lgamma, counts + 1))
    likeliest = counts @ np.log(counts / size)  # no distribution gives these rows more often than their own
    from_the_cohort = min(size * math.log(chance_of_a_row), likeliest)
    from_the_same_few = likeliest + (len(counts) - 1) * math.log(chance_of_a_row)
    return float(orders + max(from_the_cohort, from_the_same_few if 2 * len(counts) <= size else -math.inf))
