"""Robust t statistics of many responses, under the wild bootstrap's own signs (Westfall and Young 1993).

A draw's estimate and its CR2 variance are linear and quadratic in the signs. So no draw needs a fit of its own.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nptcore.stats.comparison import Comparison
from nptcore.stats.design import group_sums
from nptcore.stats.robust_errors import Estimator, estimators
from nptcore.stats.wild_bootstrap import one_minus_leverage, sign_batches
from nptcore.support.arrays import Floats

_FEWEST_DEGREES = 2.0  # with fewer, a contrast's wild t would drown all others
_MOST_VALUES, _CACHED_VALUES = 2 * 10**7, 10**5  # in an array for each subject; in one for each draw


@dataclass(frozen=True)
class MaxTTest:
    estimates: Floats  # (contrasts, responses); NaN where the design cannot tell
    errors: Floats  # likewise; NaN too for a response that does not vary
    largest: Floats  # (1 + draws, responses): the largest t² among the contrasts. The first row is the data's

    @property
    def squares(self) -> Floats:
        return np.asarray((self.estimates / self.errors) ** 2)


def max_t_test(comparison: Comparison, contrasts: Floats, responses: Floats, draws: int, seed: int) -> MaxTTest:
    """`responses` has a row for each subject."""
    values = comparison.compared(responses)
    restricted = comparison.without_others(values)
    sizes = np.abs(restricted).max(axis=0)
    varies = sizes > 1e-9 * np.abs(responses).max(axis=0)
    residuals = values - comparison.model @ (comparison.model.T @ values)
    estimates, errors = np.full((2, len(contrasts), values.shape[1]), np.nan)
    usable = []
    for row, estimator in enumerate(estimators(comparison, contrasts)):
        estimates[row] = estimator.weights @ values
        if estimator.degrees >= _FEWEST_DEGREES:
            scores = group_sums(residuals * estimator.enlarged[:, None], comparison.units)
            errors[row, varies] = np.linalg.norm(scores, axis=0).clip(1e-9 * sizes)[varies]
            usable.append(estimator)
    largest = np.zeros((draws + 1, values.shape[1]), order="F")
    largest[0] = np.nan_to_num((estimates / errors) ** 2).max(axis=0)
    columns = np.flatnonzero(varies) if usable else np.zeros(0, dtype=int)
    enlarged = restricted[:, columns] / sizes[columns] / one_minus_leverage(comparison)
    for rows, signs in sign_batches(comparison, draws, seed) if len(columns) else ():
        batch = max(1, min(_CACHED_VALUES // len(signs), _MOST_VALUES // len(values)) // comparison.model.shape[1])
        for start in range(0, len(columns), batch):
            own = slice(start, start + batch)
            largest[rows, columns[own]] = _redrawn(comparison, usable, enlarged[:, own], signs).T
        is_unchanged = np.abs(signs.sum(axis=1)) == signs.shape[1]  # such a draw is the data themselves
        largest[rows][is_unchanged] = largest[0]
    return MaxTTest(estimates, errors, largest)


def _redrawn(comparison: Comparison, usable: list[Estimator], residuals: Floats, signs: Floats) -> Floats:
    """The largest t² among the contrasts, for each column of residuals and each row of signs."""
    model = comparison.model

    def by_unit(values: Floats) -> Floats:
        return values if len(values) == signs.shape[1] else group_sums(values, comparison.units)

    def signed_sums(values: Floats) -> Floats:
        sums = values.reshape(len(values), -1).astype(signs.dtype, copy=False).T @ signs.T
        return np.asarray(sums.reshape(*values.shape[1:], len(signs)), dtype=np.float64)

    of_units = by_unit(model[:, :, None] * residuals[:, None])
    fitted = signed_sums(of_units)  # (model's columns, responses, draws)
    largest = np.zeros(fitted.shape[1:])
    for estimator in usable:
        estimates = np.tensordot(estimator.weights @ model, fitted, 1)  # the weights lie within the model
        scores = by_unit(residuals * estimator.enlarged[:, None])
        shared = by_unit(model * estimator.enlarged[:, None])
        crossed = signed_sums(2 * shared[:, :, None] * scores[:, None])
        total = (scores**2).sum(axis=0)[:, None]
        variances = total + np.einsum("jkd,jkd->kd", fitted, np.tensordot(shared.T @ shared, fitted, 1) - crossed)
        np.maximum(largest, estimates**2 / np.maximum(variances, 1e-12 * total + 1e-300), out=largest)
    return largest


def largest_less_penalties(squares: Floats, penalties: Floats) -> Floats:
    """For each row. Neighbouring columns mostly share their penalty, so the table need not be copied."""
    edges = [0, *(np.flatnonzero(np.diff(penalties)) + 1), len(penalties)]
    return np.asarray(np.max([squares[:, a:b].max(axis=1) - penalties[a] for a, b in pairwise(edges)], axis=0))


def p_value_of_each_draw(statistics: Floats) -> Floats:
    return share_at_least(statistics, statistics)


def share_at_least(statistics: Floats, values: Floats) -> Floats:
    """The share of the statistics that reach each value, but for rounding."""
    ordered = np.sort(statistics)
    below = np.searchsorted(ordered, values - 1e-10 * np.maximum(1, np.abs(values)))
    return np.asarray((len(ordered) - below) / len(ordered))
