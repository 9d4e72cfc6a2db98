"""Exact transport by POT's network simplex, accepted only with a certificate."""

import math
from dataclasses import replace

import numpy as np
import ot

from nptcore.distances.cloud import RELATIVE_GAP, Cloud
from nptcore.support.messages import SolverError

_MOST_PIVOTS = 2**62  # POT's default cap stops short of the optimum on 2000 points


def _shuffled(cloud: Cloud) -> Cloud:
    """POT takes up to twice as long on sorted points."""
    order = np.argsort(np.arange(len(cloud.points)) * 0.6180339887 % 1)
    return replace(cloud, points=cloud.points[order], counts=cloud.counts[order])


def centred_cost(x: Cloud, y: Cloud) -> float:
    """The optimal cost between the centred clouds, proved by its duality gap."""
    x, y = _shuffled(x), _shuffled(y)
    total = math.lcm(x.size, y.size)
    supply, demand = x.counts * float(total // x.size), y.counts * float(total // y.size)
    costs = x.costs(y)
    working, settled = costs, 0.0
    for _ in range(8):
        unit = working.max() or 1.0
        flow, log = ot.emd(supply, demand, working / unit, numItermax=_MOST_PIVOTS, log=True)
        if log["result_code"] != 1:
            raise SolverError(f"POT found no optimal plan: {log['warning']}")
        flow = np.rint(flow)
        if (flow.sum(axis=1) != supply).any() or (flow.sum(axis=0) != demand).any():
            raise SolverError("POT's plan does not have the samples' masses.")
        upper, remaining = float(np.vdot(flow, costs)) / total, float(np.vdot(flow, working)) / total
        u = log["u"] * unit
        v = (working - u[:, None]).min(axis=0)
        lower = settled + x.weights @ u + y.weights @ v
        rounding = 4e-16 * (x.weights @ np.abs(u) + y.weights @ np.abs(v))
        if min(upper, upper - lower + rounding) <= RELATIVE_GAP * (upper + x.squared_gap(y)):
            return upper
        # POT's tolerance follows the largest cost, so an outlier hides the rest. No optimal plan can afford an entry
        # above total · remaining: cap those, or else take out what the potentials explain, and solve again.
        if unit > 4 * total * remaining > 0:
            working = np.minimum(working, 2 * total * remaining)
        else:
            working, settled = np.maximum(working - u[:, None] - v, 0.0), lower
    raise SolverError("The transport plan could not be proved optimal. Check the samples for extreme outliers.")
