"""The pseudo-F (McArdle and Anderson 2001), referred to a restricted wild bootstrap (Davidson and Flachaire 2008).

The residuals of the model without the term are enlarged to their leave-one-out size, and each draw gives every
independent unit a random sign. A residual stays with its own subject, so subjects need not vary alike, and a person's
recordings may be correlated in any way.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from nptcore.stats.comparison import WITHIN, Comparison
from nptcore.stats.design import group_sums
from nptcore.stats.geometry import Geometry, Gram
from nptcore.stats.p_values import min_p
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import require_integer
from nptcore.support.progress import progress_bar
from nptcore.support.seeds import generator

_BATCH_SIGNS = 2 * 10**7
_SIGNS_OF_AN_OCTET = 2.0 * np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1) - 1
_MOST_KEPT = 10**8  # weighted coordinates that are kept from one batch of draws to the next
_LARGEST_SQUARE = 8000  # rows
_MANY_UNITS = 5000  # from here no two draws tie, and single precision is twice as fast


@dataclass(frozen=True)
class WildTest:
    """Sums of squares, with a column for each part of the distance. The first row is the data's; the rest are draws."""

    comparison: Comparison
    explained: Floats
    residual: Floats

    def of_the_sum(self) -> "WildTest":
        return WildTest(self.comparison, self.explained.sum(1, keepdims=True), self.residual.sum(1, keepdims=True))

    @property
    def shares(self) -> Floats:
        """They rise with F. A part that does not vary has NaN."""
        with np.errstate(invalid="ignore"):
            return self.explained / (self.explained + self.residual)

    @property
    def pseudo_f(self) -> Floats:
        return self.comparison.pseudo_f(self.shares[0])

    def p_values(self) -> tuple[Floats, Floats]:
        """Raw, and adjusted across the parts."""
        return min_p(self.shares)


def wild_test(parts: Sequence[Geometry], comparison: Comparison, draws: int, seed: int) -> WildTest:
    require_integer("draws", draws, 1)
    require_integer("seed", seed, 0)
    explained, residual = np.zeros((2, draws + 1, len(parts)))
    is_unchanged = np.zeros(draws + 1, dtype=bool)
    with progress_bar("testing", draws * len(parts), "draws") as advance:
        for index, part in enumerate(parts):
            residuals = part.mapped(lambda rows: comparison.without_others(comparison.compared(rows)))
            if not residuals.total() > 1e-14 * part.total():
                continue
            explained[0, index] = residuals.sums_of_squares_along(comparison.added.T).sum()
            residual[0, index] = residuals.total() - explained[0, index]
            redrawn = _redrawing(residuals, comparison, draws)
            for rows, signs in sign_batches(comparison, draws, seed):
                explained[rows, index], residual[rows, index] = redrawn(signs)
                is_unchanged[rows] = np.abs(signs.sum(axis=1)) == signs.shape[1]
                advance(len(signs))
    explained[is_unchanged], residual[is_unchanged] = explained[0], residual[0]  # such a draw is the data themselves
    return WildTest(comparison, explained, residual)


def sign_batches(comparison: Comparison, draws: int, seed: int) -> Iterator[tuple[slice, Floats]]:
    """A sign for each draw and unit, with the draws' places from 1 on. Every test of a comparison gets the same."""
    count = int(comparison.units.max()) + 1
    batch = int(np.clip(_BATCH_SIGNS // count, 1, draws))
    rng = generator(seed, "signs")
    for start in range(1, draws + 1, batch):
        stop = min(start + batch, draws + 1)
        yield slice(start, stop), _signs(rng, stop - start, count)


def one_minus_leverage(comparison: Comparison) -> Floats:
    """A residual of the model without the term, over this, has its leave-one-out size."""
    return np.asarray((1 - (comparison.nuisance_and_mean**2).sum(axis=1, keepdims=True)).clip(1e-9))


def _signs(rng: np.random.Generator, draws: int, count: int) -> Floats:
    octets = np.frombuffer(rng.bytes(draws * -(-count // 8)), np.uint8)
    spelled_out: Floats = _SIGNS_OF_AN_OCTET.astype(_precision(count))
    return np.asarray(spelled_out.take(octets, axis=0).reshape(draws, -1)[:, :count])


def _precision(units: int) -> type:
    return np.float32 if units >= _MANY_UNITS else np.float64


def _redrawing(residuals: Geometry, comparison: Comparison, draws: int) -> Callable[[Floats], tuple[Floats, Floats]]:
    """A function from signs to the explained and the residual sum of squares."""
    others = comparison.nuisance_and_mean
    room = one_minus_leverage(comparison)
    enlarged = residuals.mapped(lambda rows: rows / room)
    total = enlarged.total()
    if comparison.tested == WITHIN:
        total = enlarged.mapped(comparison.compared).total()
    of_term = _signed_sum_of_squares(enlarged, comparison.added, comparison.units, draws)
    of_others = _signed_sum_of_squares(enlarged, others, comparison.units, draws)

    def redrawn(signs: Floats) -> tuple[Floats, Floats]:
        explained = of_term(signs)
        return explained, total - explained - of_others(signs)

    return redrawn


def _signed_sum_of_squares(
    geometry: Geometry, directions: Floats, units: Integers, draws: int
) -> Callable[[Floats], Floats]:
    """A function from each row of signs to the signed points' sum of squares along the directions."""
    rows = len(units)
    count = int(units.max()) + 1

    def by_unit(values: Floats) -> Floats:
        return values if count == rows else group_sums(values, units)

    if isinstance(geometry, Gram):
        products = geometry.products
    else:
        points = geometry.coordinates
        direct_cost = count * draws * points.shape[1] * directions.shape[1]
        if rows > _LARGEST_SQUARE or direct_cost < rows**2 * (draws + points.shape[1] + directions.shape[1]):
            size = float(np.abs(points).max(initial=0)) or 1.0  # single precision has a narrow range

            def weighted(index: int) -> Floats:
                return by_unit(points * (directions[:, [index]] / size)).astype(_precision(count), copy=False)

            weigh = cache(weighted) if count * points.shape[1] * directions.shape[1] <= _MOST_KEPT else weighted

            def direct(signs: Floats) -> Floats:
                sums = np.zeros(len(signs))
                for index in range(directions.shape[1]):
                    projected = signs @ weigh(index)
                    sums += np.einsum("ij,ij->i", projected, projected)
                return sums * size**2

            return direct
        products = points @ points.T
    form = by_unit(by_unit(directions @ directions.T * products).T)
    return lambda signs: np.einsum("ij,ij->i", signs @ form, signs)
