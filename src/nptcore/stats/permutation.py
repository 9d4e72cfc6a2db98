"""The classical permutation test of one term given others.

The statistic is the pseudo-F of McArdle and Anderson (2001), and the reduced model's residuals are permuted (Freedman
and Lane 1983). With repeated recordings, a term that is constant within each person is tested on the people's means,
and any other on the departures from those means, permuted within people.
"""

from collections.abc import Iterator

import numpy as np

from nptcore.kernels.jit import allocating_kernel
from nptcore.stats.comparison import WITHIN, Comparison
from nptcore.stats.design import basis
from nptcore.stats.geometry import Geometry, Gram, Points
from nptcore.stats.p_values import min_p
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import require_integer
from nptcore.support.progress import progress_bar
from nptcore.support.seeds import generator
from nptcore.support.threads import serial_blas

_BATCH_VALUES = 2 * 10**7
_MANY_SUBJECTS = 20_000  # from here no two permutations tie, and single precision is twice as fast


def permutation_test(
    geometry: Geometry, term: Floats, comparison: Comparison, permutations: int, seed: int
) -> tuple[float, float]:
    """The pseudo-F and its p-value. Both are NaN if nothing varies."""
    require_integer("permutations", permutations, 1)
    require_integer("seed", seed, 0)
    with serial_blas():
        compared = geometry if comparison.people is None else geometry.mapped(comparison.compared)
        residuals = compared.mapped(comparison.without_others) if comparison.nuisance.size else compared
        if not residuals.total() > 1e-14 * geometry.total():
            return np.nan, np.nan
        blocks = comparison.units if comparison.tested == WITHIN else None
        orders = _orders(
            len(comparison.term), blocks, permutations, comparison.degrees + comparison.nuisance.shape[1], seed
        )
        columns = term if comparison.people is None else comparison.term
        shares = _shares(residuals, columns, comparison.added, comparison.nuisance, orders, permutations)
    return float(comparison.pseudo_f(shares[0])), float(min_p(shares[:, None])[0][0])


def explained_share(geometry: Geometry, term: Floats, others: Floats) -> float:
    total = geometry.total()
    return float(geometry.sums_of_squares_along(basis(term, basis(others)).T).sum() / total) if total > 0 else np.nan


def _orders(
    count: int, blocks: Integers | None, permutations: int, width: int, seed: int
) -> Iterator[tuple[Integers, Integers | None]]:
    """Batches of permutations; and, if they keep to blocks, the rows that each one lists in their place."""
    rng = generator(seed, "permanova")
    batch = int(np.clip(_BATCH_VALUES // (count * width), 1, 250))
    for done in range(0, permutations, batch):
        size = min(batch, permutations - done)
        if blocks is None:
            yield rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1), None
        else:
            yield np.argsort(blocks + 0.5 * rng.random((size, count)), axis=1), np.argsort(blocks, kind="stable")


def _shares(
    geometry: Geometry,
    term: Floats,
    added: Floats,
    reduced: Floats,
    orders: Iterator[tuple[Integers, Integers | None]],
    permutations: int,
) -> Floats:
    """What the term explains, over that plus the residual: it rises with F. For the data, then each permutation."""
    directions = np.hstack([added, reduced]).T.copy()
    total = geometry.total()
    by_value = np.lexsort(term.T)  # an order lists who gets the lowest value, or the first group, and so on
    is_many_groups = (
        len(directions) > 2 and not reduced.size and ((term == 0) | (term == 1)).all() and term.sum(axis=1).max() == 1
    )
    sizes = np.append(len(term) - term.sum(), term.sum(axis=0)).astype(np.int64)

    def share(batch: Integers, listed: Integers) -> Floats:
        if is_many_groups and isinstance(geometry, Gram):
            return np.asarray(_between_groups(geometry.products, batch, sizes) / total)
        sources = np.empty_like(batch)
        np.put_along_axis(sources, batch, listed, axis=1)
        moved = directions.take(sources.ravel(), axis=1).reshape(-1, len(term))
        sums_of_squares_along = geometry.sums_of_squares_along(moved).reshape(len(directions), -1).T
        explained = sums_of_squares_along[:, : added.shape[1]].sum(axis=1)
        return np.asarray(explained / (total - sums_of_squares_along[:, added.shape[1] :].sum(axis=1)))

    with np.errstate(divide="ignore", invalid="ignore"), progress_bar("permuting", permutations, "times") as advance:
        found = [share(by_value[None], by_value)]
        if isinstance(geometry, Points) and len(term) >= _MANY_SUBJECTS:
            geometry = Points((geometry.coordinates / total**0.5).astype(np.float32))
            total = 1.0
            directions = directions.astype(np.float32)
        for batch, listed in orders:
            found.append(share(batch, by_value if listed is None else listed))
            advance(len(batch))
    return np.nan_to_num(np.concatenate(found))


@allocating_kernel
def _between_groups(products: Floats, orders: Integers, sizes: Integers) -> Floats:
    """It touches only pairs within a group, so more groups take less time, not more."""
    sums = np.zeros(len(orders))
    for index in range(len(orders)):
        start = 0
        for size in sizes:
            members = orders[index, start : start + size]
            inside = 0.0
            for place in range(size):
                row = products[members[place]]
                inside += 0.5 * row[members[place]]
                for other in range(place):
                    inside += row[np.uint64(members[other])]
            sums[index] += 2 * inside / size
            start += size
    return sums
