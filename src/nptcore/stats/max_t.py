"""Robust t statistics of many responses, under the wild bootstrap's own signs (Westfall and Young 1993).

A draw's estimate and its CR2 variance are linear and quadratic in the signs. So no draw needs a fit of its own.
"""

from dataclasses import dataclass

import numpy as np

from nptcore.stats.comparison import Comparison
from nptcore.stats.design import group_sums
from nptcore.stats.robust_errors import Estimator, estimators
from nptcore.stats.wild_bootstrap import one_minus_leverage, sign_batches
from nptcore.support.arrays import Floats

_FEWEST_DEGREES = 2.0  # with fewer, a contrast's wild t would drown all others
_BATCH_VALUES = 2 * 10**7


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
    largest = np.zeros((draws + 1, values.shape[1]))
    largest[0] = np.nan_to_num((estimates / errors) ** 2).max(axis=0)
    columns = np.flatnonzero(varies) if usable else np.zeros(0, dtype=int)
    batch = max(1, _BATCH_VALUES // (max(len(values), draws) * comparison.model.shape[1]))
    for start in range(0, len(columns), batch):
        own = columns[start : start + batch]
        enlarged = restricted[:, own] / sizes[own] / one_minus_leverage(comparison)
        for rows, signs in sign_batches(comparison, draws, seed):
            squares = _redrawn(comparison, usable, enlarged, signs)
            is_unchanged = np.abs(signs.sum(axis=1)) == signs.shape[1]  # such a draw is the data themselves
            largest[rows, own] = np.where(is_unchanged[:, None], largest[0, own], squares)
    return MaxTTest(estimates, errors, largest)


def _redrawn(comparison: Comparison, usable: list[Estimator], residuals: Floats, signs: Floats) -> Floats:
    """The largest t² among the contrasts, for each row of signs and each column of residuals."""
    model = comparison.model

    def by_unit(values: Floats) -> Floats:
        return values if len(values) == signs.shape[1] else group_sums(values, comparison.units)

    def signed_sums(values: Floats) -> Floats:
        sums = signs @ values.reshape(len(values), -1).astype(signs.dtype, copy=False)
        return np.asarray(sums.reshape(len(signs), *values.shape[1:]), dtype=np.float64)

    fitted = signed_sums(by_unit(model[:, :, None] * residuals[:, None]))  # (draws, model's columns, responses)
    largest = np.zeros((len(signs), residuals.shape[1]))
    for estimator in usable:
        estimates = np.einsum("j,djk->dk", estimator.weights @ model, fitted)  # the weights lie within the model
        scores = by_unit(residuals * estimator.enlarged[:, None])
        shared = by_unit(model * estimator.enlarged[:, None])
        crossed = signed_sums(shared[:, :, None] * scores[:, None])
        total = (scores**2).sum(axis=0)
        variances = total + (fitted * (shared.T @ shared @ fitted - 2 * crossed)).sum(axis=1)
        largest = np.maximum(largest, estimates**2 / variances.clip(1e-12 * total + 1e-300))
    return largest


def p_value_of_each_draw(statistics: Floats) -> Floats:
    return share_at_least(statistics, statistics)


def share_at_least(statistics: Floats, values: Floats) -> Floats:
    """The share of the statistics that reach each value, but for rounding."""
    ordered = np.sort(statistics)
    below = np.searchsorted(ordered, values - 1e-10 * np.maximum(1, np.abs(values)))
    return np.asarray((len(ordered) - below) / len(ordered))
