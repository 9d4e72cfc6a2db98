"""Slow answers that share no code with nptcore."""

import math

import numpy as np
import ot
from scipy.optimize import linear_sum_assignment, minimize
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax


def assignment_cost(x, y):
    """Exact transport, with each sample repeated up to a common size."""
    size = math.lcm(len(x), len(y))
    costs = cdist(np.repeat(x, size // len(x), axis=0), np.repeat(y, size // len(y), axis=0), "sqeuclidean")
    return costs[linear_sum_assignment(costs)].mean()


def pot_exact(x, y):
    return float(ot.emd2([], [], cdist(x, y, "sqeuclidean"), numItermax=10**9))


def converged_sinkhorn(x, y, epsilon):
    """SciPy's trust-region method on the semi-dual. Plain scaling can need millions of iterations."""
    costs = cdist(x, y, "sqeuclidean")

    def shares(g):
        return softmax(g - costs / epsilon, axis=1)

    def loss(g):
        return logsumexp(g - costs / epsilon, axis=1).mean() - g.mean(), shares(g).mean(axis=0) - 1 / len(y)

    def hessian(g):
        rows = shares(g)
        return np.diag(rows.mean(axis=0) + 1e-14) - rows.T @ rows / len(x)

    start = -logsumexp(-costs / epsilon, axis=0)
    best = minimize(loss, start, jac=True, hess=hessian, method="trust-exact", options={"gtol": 1e-9, "maxiter": 5000})
    assert np.abs(best.jac).sum() < 1e-6, "the oracle did not converge"
    return float((shares(best.x) * costs).sum() / len(x))
