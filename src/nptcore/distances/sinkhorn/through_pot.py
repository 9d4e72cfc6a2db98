"""Entropic transport by POT's Sinkhorn iterations, kept from underflow and run until the marginals agree."""

import threading
import warnings

import numpy as np
import ot

from nptcore.distances.cloud import Cloud
from nptcore.distances.sinkhorn.newton import NOT_CONVERGED, conditional, has_converged, newton, tolerance
from nptcore.support.arrays import Floats
from nptcore.support.messages import SolverError

_ONE_AT_A_TIME = threading.Lock()  # overlapping catch_warnings would leave the filter in place
_SAFE_EXPONENT = 200
_MOST_ITERATIONS = 1000


def centred_cost(x: Cloud, y: Cloud, epsilon: float) -> float:
    """⟨P, C⟩ of the converged plan between the centred clouds."""
    costs, a, b = x.costs(y), x.weights, y.weights
    largest, levels = costs.max(), [epsilon]
    while largest > _SAFE_EXPONENT * levels[-1]:
        levels.append(4 * levels[-1])
    potential = np.zeros(len(b))
    for level in reversed(levels[1:]):
        potential = _iterate(costs, a, b, level, potential, 1e-4)
        potential = newton(costs, a, b, level, potential, 0.1 * b.min())
    allowed = 1e-6
    for _ in range(5):
        potential = _iterate(costs, a, b, epsilon, potential, allowed / 10)
        plan = a[:, None] * conditional((potential - costs) / epsilon)[0]
        cost = float(np.vdot(plan, costs))
        allowed = tolerance(cost + x.squared_gap(y), largest)
        if has_converged(np.abs(plan.sum(axis=0) - b).sum(), allowed, largest, epsilon):
            return cost
        potential = newton(costs, a, b, epsilon, potential, allowed / 2)
    raise SolverError(NOT_CONVERGED)


def _iterate(costs: Floats, a: Floats, b: Floats, epsilon: float, potential: Floats, allowed: float) -> Floats:
    """Hand POT costs with the potentials taken out, so that no row or column of its kernel vanishes."""
    scores = (potential - costs) / epsilon
    scores += (np.log(a) - conditional(scores)[1])[:, None]
    shift = np.log(b) - conditional(scores.T)[1]
    reduced = np.minimum(-(scores + shift), 400.0)
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):  # the caller checks the marginals
        _, log = ot.sinkhorn(
            a, b, reduced, 1.0, numItermax=_MOST_ITERATIONS, stopThr=allowed / np.sqrt(len(b)), log=True, warn=False
        )
    moved = shift + np.log(log["v"])
    updated: Floats = potential + epsilon * (moved - b @ moved)
    return updated
