"""The permutation test of one term given others, on several parts of a distance at once.

The statistic is the pseudo-F of McArdle and Anderson (2001), and the reduced model's residuals are permuted (Freedman
and Lane 1983). With repeated recordings, a term that is constant within each person is tested on the people's means,
and any other on the departures from those means, permuted within people.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nptcore.analysis.design import basis, group_means
from nptcore.analysis.geometry import Geometry, Gram, RowMap, centred
from nptcore.errors import InputError, require_integer
from nptcore.kernels.jit import allocating_kernel
from nptcore.methods.threads import serial_blas
from nptcore.support.arrays import Floats, Integers
from nptcore.support.progress import progress_bar
from nptcore.support.seeds import generator

_BATCH_VALUES = 2 * 10**7
_TIE = 1e-10


class NothingToTestError(InputError):
    """The design leaves no degree of freedom."""


@dataclass(frozen=True)
class Outcome:
    """Arrays have an entry for each part, which is NaN for a part that does not vary."""

    r_squared: Floats  # of the recordings' whole variance
    pseudo_f: Floats
    p_values: Floats
    p_adjusted: Floats  # across the parts
    degrees_of_freedom: int
    residual_degrees: int
    tested: str  # "between subjects", "between people" or "within people"


def term_test(
    parts: Sequence[Geometry], term: Floats, others: Floats, people: Integers | None, permutations: int, seed: int
) -> Outcome:
    """`term` and `others` are columns of a design, and `people` counts from 0."""
    require_integer("permutations", permutations, 1)
    require_integer("seed", seed, 0)
    with serial_blas():
        r_squared = explained_shares(parts, term, others)
        tested, absorbed, blocks = "between subjects", 1, None
        if people is not None:
            is_within = varies_within(term, people)
            change = _within(people) if is_within else lambda rows: centred(group_means(rows, people))
            tested, absorbed, blocks = (
                ("within people", people.max() + 1, people) if is_within else ("between people", 1, None)
            )
            parts, term, others = [part.mapped(change) for part in parts], change(term), change(others)
        reduced = basis(others)
        added = basis(term, reduced)
        degrees, residual_degrees = added.shape[1], len(term) - int(absorbed) - reduced.shape[1] - added.shape[1]
        if degrees < 1 or residual_degrees < 1:
            raise NothingToTestError(
                f"Compared {tested}, {len(term):,} units leave nothing to test. The term must vary apart from the "
                "others, and there must be more units than coefficients."
            )
        whole = np.array([part.total() for part in parts])
        if reduced.size:
            parts = [part.mapped(lambda rows: rows - reduced @ (reduced.T @ rows)) for part in parts]
        orders = _orders(len(term), blocks, permutations, added.shape[1] + reduced.shape[1], seed)
        shares = _shares(parts, term, added, reduced, orders, permutations)
    shares[:, ~(np.array([part.total() for part in parts]) > 1e-14 * whole) | np.isnan(r_squared)] = np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        pseudo_f = shares[0] / degrees / (np.where(abs(1 - shares[0]) < 1e-14, 0.0, 1 - shares[0]) / residual_degrees)
    return Outcome(r_squared, pseudo_f, *min_p(shares), degrees, residual_degrees, tested)


def explained_shares(parts: Sequence[Geometry], term: Floats, others: Floats) -> Floats:
    added = basis(term, basis(others)).T
    return np.array([part.energies(added).sum() / total if (total := part.total()) > 0 else np.nan for part in parts])


def varies_within(columns: Floats, people: Integers) -> bool:
    return bool(basis(_within(people)(columns)).size)


def _within(people: Integers) -> RowMap:
    return lambda rows: rows - group_means(rows, people)[people]


def min_p(statistics: Floats) -> tuple[Floats, Floats]:
    """Raw p-values, and Westfall and Young's (1993) single-step adjusted ones. The first row is the observed one."""
    raw, adjusted = np.full((2, statistics.shape[1]), np.nan)
    if (varies := ~np.isnan(statistics[0])).any():
        as_extreme = np.array([len(c) - np.searchsorted(np.sort(c), c - _TIE) for c in statistics.T[varies]])
        raw[varies] = as_extreme[:, 0] / len(statistics)
        adjusted[varies] = (as_extreme.min(axis=0) <= as_extreme[:, :1]).mean(axis=1)
    return raw, adjusted


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) adjustment, over those that are not NaN."""
    order, adjusted = np.argsort(p_values)[: np.isfinite(p_values).sum()], np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def _orders(
    count: int, blocks: Integers | None, permutations: int, width: int, seed: int
) -> Iterator[tuple[Integers, Integers | None]]:
    """Batches of permutations; and, if they keep to blocks, the rows that each one lists in their place."""
    rng, batch = generator(seed, "permanova"), int(np.clip(_BATCH_VALUES // (count * width), 1, 250))
    for done in range(0, permutations, batch):
        size = min(batch, permutations - done)
        if blocks is None:
            yield rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1), None
        else:
            yield np.argsort(blocks + 0.5 * rng.random((size, count)), axis=1), np.argsort(blocks, kind="stable")


def _shares(
    parts: Sequence[Geometry],
    term: Floats,
    added: Floats,
    reduced: Floats,
    orders: Iterator[tuple[Integers, Integers | None]],
    permutations: int,
) -> Floats:
    """What the term explains, over that plus the residual: it rises with F. A row for the data and each permutation."""
    directions, totals = np.hstack([added, reduced]).T.copy(), np.array([part.total() for part in parts])
    by_value = np.lexsort(term.T)  # an order lists who gets the lowest value, or the first group, and so on
    is_many_groups = (
        len(directions) > 2 and not reduced.size and ((term == 0) | (term == 1)).all() and term.sum(axis=1).max() == 1
    )
    sizes = np.append(len(term) - term.sum(), term.sum(axis=0)).astype(np.int64)

    def share(batch: Integers, listed: Integers) -> Floats:
        if is_many_groups and isinstance(parts[0], Gram) and len(parts) == 1:
            return np.asarray(_between_groups(parts[0].products, batch, sizes)[:, None] / totals)
        np.put_along_axis(sources := np.empty_like(batch), batch, listed, axis=1)
        moved = directions.take(sources.ravel(), axis=1).reshape(-1, len(term))
        energies = np.array([part.energies(moved).reshape(len(directions), -1) for part in parts]).T
        explained = energies[:, : added.shape[1]].sum(axis=1)
        return np.asarray(explained / (totals - energies[:, added.shape[1] :].sum(axis=1)))

    with np.errstate(divide="ignore", invalid="ignore"), progress_bar("permuting", permutations, "times") as advance:
        found = [share(by_value[None], by_value)]
        for batch, listed in orders:
            found.append(share(batch, by_value if listed is None else listed))
            advance(len(batch))
    return np.nan_to_num(np.vstack(found))


@allocating_kernel
def _between_groups(products: Floats, orders: Integers, sizes: Integers) -> Floats:
    """It touches only pairs within a group, so more groups take less time, not more."""
    sums = np.zeros(len(orders))
    for index in range(len(orders)):
        start = 0
        for size in sizes:
            members, inside = orders[index, start : start + size], 0.0
            for place in range(size):
                row = products[members[place]]
                inside += 0.5 * row[members[place]]
                for other in range(place):
                    inside += row[np.uint64(members[other])]
            sums[index] += 2 * inside / size
            start += size
    return sums
