"""A term's slopes with 95% intervals: CR2 standard errors, and the degrees of freedom of Bell and McCaffrey (2002).

With one row for each unit, CR2 is HC2.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nptcore.stats.comparison import Comparison
from nptcore.stats.design import group_sums
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator

_CURVE_DRAWS = 2000


@dataclass(frozen=True)
class Slopes:
    """A row for each contrast, and a column for each response. NaN where the design cannot tell."""

    estimates: Floats
    margins: Floats
    curve_margins: Floats  # these hold for all the responses of a curve together


@dataclass(frozen=True)
class Estimator:
    """One contrast, as a weighted sum of the rows that are compared."""

    weights: Floats  # NaN if the design cannot tell
    enlarged: Floats  # times the residuals and summed within units, they give its standard error
    degrees: float  # NaN if there is no spread to go by, as in a group of one


def estimators(comparison: Comparison, contrasts: Floats) -> Iterator[Estimator]:
    """Each row of `contrasts` weighs the term's columns."""
    term = comparison.without_others(comparison.term)
    units = comparison.units
    model = comparison.model
    all_weights = contrasts @ np.linalg.pinv(comparison.added.T @ term) @ comparison.added.T
    for contrast, weights, enlarged in zip(
        contrasts, all_weights, _cr2_adjusted(all_weights.T, model, units).T, strict=True
    ):
        if np.abs(weights @ term - contrast).max() > 1e-6 * np.abs(contrast).max():
            yield Estimator(np.full_like(weights, np.nan), enlarged, np.nan)
            continue
        own = np.bincount(units, enlarged**2)
        shared = group_sums(model * enlarged[:, None], units)
        lost = (shared**2).sum(axis=1)
        degrees = np.nan
        if (own - lost).sum() >= 0.99 * weights @ weights:
            degrees = (own - lost).sum() ** 2 / (own @ own - 2 * own @ lost + ((shared.T @ shared) ** 2).sum())
        yield Estimator(weights, enlarged, degrees)


def slopes(comparison: Comparison, responses: Floats, contrasts: Floats, curve_length: int = 0) -> Slopes:
    """With a `curve_length`, the responses are curves of so many points each."""
    from scipy.special import ndtr, stdtrit

    each = list(estimators(comparison, contrasts))
    values = comparison.compared(responses)
    estimates, margins, curve_margins = np.full((3, len(contrasts), values.shape[1]), np.nan)
    for row, estimator in enumerate(each):
        estimates[row] = estimator.weights @ values
    # The residuals overwrite the values, as a cohort's curves can be large.
    residuals = np.subtract(values, comparison.model @ (comparison.model.T @ values), out=values)
    for row, estimator in enumerate(each):
        if np.isnan(estimator.degrees):
            continue
        scores = group_sums(residuals * estimator.enlarged[:, None], comparison.units)
        errors = np.sqrt(np.einsum("ij,ij->j", scores, scores))
        margins[row] = stdtrit(estimator.degrees, 0.975) * errors
        if curve_length:
            widths = [_largest_normal(own) for own in np.hsplit(scores, scores.shape[1] // curve_length)]
            curve_margins[row] = np.repeat(stdtrit(estimator.degrees, ndtr(widths)), curve_length) * errors
    return Slopes(estimates, margins, curve_margins)


def _largest_normal(scores: Floats) -> float:
    """What 95% of normal curves stay within, if their points are correlated as these scores are."""
    lengths = np.linalg.norm(scores, axis=0)
    unit = scores[:, lengths > 0] / lengths[lengths > 0]
    values, vectors = np.linalg.eigh(unit.T @ unit)
    curves = _normal_draws(len(values)) @ (vectors * values.clip(0) ** 0.5 @ vectors.T)
    return max(1.96, float(np.quantile(np.abs(curves, out=curves).max(axis=1, initial=0), 0.95)))


@lru_cache(maxsize=2)
def _normal_draws(points: int) -> Floats:
    return generator(0, "curves").normal(size=(_CURVE_DRAWS, points))


def _cr2_adjusted(weights: Floats, model: Floats, units: Integers) -> Floats:
    """Each unit's weights times (I − H)^-½, with H its own block of the hat matrix."""
    sizes = np.bincount(units)
    order = np.argsort(units, kind="stable")
    enlarged = weights.copy()
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes).tolist():
        rows = order[starts[sizes == size, None] + np.arange(size)]
        if size == 1:
            vectors = np.ones((len(rows), 1, 1))
            values = np.linalg.norm(model[rows], axis=2)
        else:
            vectors, values, _ = np.linalg.svd(model[rows], full_matrices=False)
        room = 1 - values**2
        gains = np.where(room > 1e-9, room.clip(1e-9) ** -0.5, 0.0) - 1
        enlarged[rows] += vectors @ (gains[:, :, None] * (vectors.swapaxes(1, 2) @ weights[rows]))
    return enlarged
