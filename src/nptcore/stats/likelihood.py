"""Newton's method for several models of one outcome at once."""

from dataclasses import dataclass

import numpy as np

from nptcore.stats.outcomes import Derivatives, Outcome
from nptcore.support.arrays import Flags, Floats

_MOST_STEPS = 40


@dataclass(frozen=True)
class Fit:
    """Of several models at once."""

    coefficients: Floats
    derivatives: Derivatives
    has_converged: Flags


def linear_predictor(design: Floats, coefficients: Floats) -> Floats:
    return coefficients @ design.T if design.ndim == 2 else np.asarray((design @ coefficients[..., None])[..., 0])


def _gradient(design: Floats, residuals: Floats) -> Floats:
    return residuals @ design if design.ndim == 2 else np.asarray((residuals[:, None] @ design)[:, 0])


def maximize_likelihood(
    outcome: Outcome, design: Floats, included: Floats, penalties: Floats, start: Floats, tolerance: float
) -> Fit:
    """It maximizes the log likelihood less ½ Σ penalty × coefficient², and halves any step that makes that worse."""
    coefficients, best, best_value = start, start, np.full(len(start), -np.inf)
    for _ in range(_MOST_STEPS):
        found = outcome.derivatives(design, linear_predictor(design, coefficients), included)
        value = found.log_likelihood - 0.5 * (penalties * coefficients**2).sum(axis=1)
        is_worse = ~(value >= best_value - 1e-9 * np.abs(value))
        best, best_value = np.where(is_worse[:, None], best, coefficients), np.where(is_worse, best_value, value)
        gradient = _gradient(design, found.residuals) - penalties * coefficients
        step = np.linalg.solve(found.information + penalties[..., None] * np.eye(start.shape[1]), gradient[..., None])[
            ..., 0
        ]
        has_converged = ~is_worse & ((gradient * step).sum(axis=1) <= tolerance)
        if has_converged.all():
            return Fit(coefficients, found, has_converged)
        coefficients = np.where(is_worse[:, None], (coefficients + best) / 2, coefficients + step)
    return Fit(best, found, has_converged)
