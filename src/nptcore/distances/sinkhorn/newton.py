"""Damped Newton steps for entropic transport, for problems on which scaling iterations stall."""

import numpy as np

from nptcore.support.arrays import Floats
from nptcore.support.messages import SolverError

NOT_CONVERGED = "Sinkhorn did not converge. Raise epsilon, standardize the data, or use Exact."
_MOST_STEPS = 400


def tolerance(cost: float, largest_cost: float) -> float:
    """The marginal error that is allowed: so small that moving this mass the longest way costs under 2e-5 of it."""
    return min(1e-6, max(1e-13, 2e-5 * cost / max(largest_cost, 1e-300)))


def has_converged(error: float, allowed: float, largest_cost: float, epsilon: float) -> bool:
    """A plan is only as precise as its exponents, so an error of that size passes too."""
    return bool(error <= max(allowed, min(1e-9, 1e-15 * largest_cost / epsilon)))


def conditional(scores: Floats) -> tuple[Floats, Floats]:
    """The softmax of each row, and the log of its normalizer. Entries that would be subnormal are raised."""
    top = scores.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(scores - top, -300.0))
    sums = shares.sum(axis=1, keepdims=True)
    return shares / sums, (top + np.log(sums)).ravel()


def newton(costs: Floats, a: Floats, b: Floats, epsilon: float, potential: Floats, allowed: float) -> Floats:
    """Raise the semi-dual b·g − ε Σ_i a_i log Σ_j exp((g_j − C_ij) / ε) until the columns are within `allowed`."""
    scores = (potential - costs) / epsilon
    shares, normalizer = conditional(scores)
    scores -= normalizer[:, None]
    damping = 1.0
    for _ in range(_MOST_STEPS):
        columns = a @ shares
        gradient = b - columns
        error = np.abs(gradient).sum()
        if error <= allowed:
            return potential
        weighted = np.where(shares > 1e-30, shares, 0.0) * np.sqrt(a)[:, None]
        hessian = -(weighted.T @ weighted)
        hessian[np.diag_indices_from(hessian)] += columns + max(damping * error, 1e-14) * b
        step = np.linalg.solve(hessian, gradient)
        step -= b @ step
        new_shares, normalizer = conditional(scores + step)
        gain, promised = -(a @ normalizer), gradient @ step
        # Close to the optimum the gain drowns in rounding, and the error itself has to tell.
        if gain > 0.1 * promised > 0 or (abs(promised) < 1e-13 and np.abs(b - a @ new_shares).sum() < error):
            scores += step - normalizer[:, None]
            shares, potential, damping = new_shares, potential + epsilon * step, damping / 4
        else:
            damping *= 8
    raise SolverError(NOT_CONVERGED)
