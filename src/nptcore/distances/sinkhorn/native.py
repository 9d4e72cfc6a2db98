"""Drive the compiled entropic solver down a ladder of ε, with Newton steps where it stalls."""

import numpy as np

from nptcore.distances.cloud import Cloud
from nptcore.distances.sinkhorn.newton import NOT_CONVERGED, has_converged, newton, tolerance
from nptcore.distances.sinkhorn.scaling import WORK_ROWS, descend
from nptcore.kernels.panels import aligned_empty, padded
from nptcore.support.messages import SolverError

_EASY_EXPONENT = 300  # largest cost over ε that needs no ladder
_LADDER = 4
_MOST_PASSES = 400


def centred_cost(x: Cloud, y: Cloud, epsilon: float) -> float:
    """⟨P, C⟩ of the converged plan between the centred clouds."""
    costs, a, b, m = x.padded_costs(y), x.weights, padded(y.weights, 0.0), len(y.points)
    gibbs, work = aligned_empty(*costs.shape), aligned_empty(WORK_ROWS, len(b))
    largest = (np.sqrt(x.squared_norms.max()) + np.sqrt(y.squared_norms.max())) ** 2
    levels = [epsilon]
    while largest > _EASY_EXPONENT * levels[-1]:
        levels.append(_LADDER * levels[-1])
    potential = np.zeros(len(b))

    def solve(level: float, allowed: float) -> tuple[float, float]:
        potential[:] /= level
        result = descend(costs, a, b, m, level, potential, allowed, _MOST_PASSES, gibbs, work)
        potential[:] *= level
        return result

    for level in reversed(levels[1:]):
        solve(level, 0.5 / max(x.size, y.size))  # no observation is left misplaced
    base = x.squared_gap(y)
    allowed = tolerance(base + min(epsilon, float(a @ x.squared_norms)) / 2, largest)  # from a guess at the cost
    for _ in range(6):
        cost, error = solve(epsilon, allowed)
        stalled, allowed = error > allowed, tolerance(base + cost, largest)
        if has_converged(error, allowed, largest, epsilon):
            return cost
        if stalled:
            potential[:m] = newton(costs[:, :m], a, b[:m], epsilon, potential[:m], allowed / 2)
    raise SolverError(NOT_CONVERGED)
