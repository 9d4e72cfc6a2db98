"""Entropic transport by L-BFGS on the semi-dual, with Sinkhorn's step as the preconditioner.

With g the column potentials over ε, it minimizes Σ_i a_i log Σ_j exp(g_j − C_ij / ε) − b·g. The gradient is the error
of the plan's column sums. The kernel matrix is built around the current g, and rebuilt when g has moved far, so that
nothing underflows. Vectors are padded to whole panels, with b = 0 there.
"""

import math

import numpy as np

from nptcore.kernels.bits import exp
from nptcore.kernels.jit import allocating_kernel, helper, kernel
from nptcore.kernels.panels import FAR
from nptcore.kernels.vector import LANES, load, lowest, maximum, minimum, multiply_add, splat, store, total
from nptcore.support.arrays import Floats

_MEMORY = 12
_LOWEST_EXPONENT = -250.0
_FARTHEST_DRIFT = 60.0
_LONGEST_STEP = 25.0
# Rows of the work table; the remembered steps and gradient changes follow.
_ANCHOR, _SCALING, _COLUMNS, _GRADIENT, _DIRECTION, _TRIAL, _HISTORY = range(7)
WORK_ROWS = _HISTORY + 2 * _MEMORY


@helper
def _dot(left: Floats, right: Floats) -> float:
    sums = splat(0.0)
    for start in range(0, len(left), LANES):
        sums = multiply_add(load(left, start), load(right, start), sums)
    return float(total(sums))


@helper
def _combine(out: Floats, base: Floats, factor: float, other: Floats) -> None:
    for start in range(0, len(out), LANES):
        store(out, start, multiply_add(factor, load(other, start), load(base, start)))


@helper
def _largest(values: Floats) -> float:
    low = splat(0.0)
    for start in range(0, len(values), LANES):
        low = minimum(low, minimum(load(values, start), 0.0 - load(values, start)))
    return -float(lowest(low))


@kernel
def _evaluate(
    costs: Floats, a: Floats, b: Floats, epsilon: float, g: Floats, gibbs: Floats, shifts: Floats, work: Floats
) -> float:
    """The objective at g. Leaves the plan's column sums in the work table, and its rows' factors in shifts[1]."""
    anchor, scaling, columns, width = work[_ANCHOR], work[_SCALING], work[_COLUMNS], len(b)
    _combine(scaling, g, -1.0, anchor)
    if _largest(scaling) > _FARTHEST_DRIFT:
        for row in range(len(a)):
            low = splat(FAR)
            for start in range(0, width, LANES):
                low = minimum(low, load(costs, row * width + start) - epsilon * load(g, start))
            shifts[0, row] = lowest(low) / epsilon
            for start in range(0, width, LANES):
                exponent = multiply_add(load(costs, row * width + start), -1 / epsilon, load(g, start)) + shifts[0, row]
                store(gibbs, row * width + start, exp(maximum(exponent, splat(_LOWEST_EXPONENT))))
        for column in range(width):
            anchor[column], scaling[column] = g[column], 0.0
    for start in range(0, width, LANES):
        store(scaling, start, exp(load(scaling, start)))
        store(columns, start, splat(0.0))
    for row in range(0, len(a), 2):  # two rows at a time hide the latency of the division
        other = min(row + 1, len(a) - 1)
        first, second = a[row] / _dot(gibbs[row], scaling), a[other] / _dot(gibbs[other], scaling)
        shifts[1, other], shifts[1, row], second = second, first, second * (other != row)
        for start in range(0, width, LANES):
            sums = multiply_add(first, load(gibbs, row * width + start), load(columns, start))
            store(columns, start, multiply_add(second, load(gibbs, other * width + start), sums))
    for start in range(0, width, LANES):
        store(columns, start, load(columns, start) * load(scaling, start))
    objective = -_dot(b, g)
    for row in range(len(a)):
        objective += a[row] * (math.log(a[row] / shifts[1, row]) - shifts[0, row])
    return objective


@helper
def _choose_direction(b: Floats, m: int, work: Floats, weights: Floats, oldest: int, newest: int) -> None:
    """The two-loop recursion (Nocedal 1980). With nothing remembered, this is one Sinkhorn update."""
    direction, columns = work[_DIRECTION], work[_COLUMNS]
    _combine(direction, b, -1.0, columns)
    for age in range(newest - 1, oldest - 1, -1):
        slot = age % _MEMORY
        weights[1, slot] = weights[0, slot] * _dot(work[_HISTORY + 2 * slot], direction)
        _combine(direction, direction, -weights[1, slot], work[_HISTORY + 2 * slot + 1])
    for column in range(m):
        ratio = columns[column] / b[column]
        direction[column] *= (2 / (1 + ratio) if 0.8 < ratio < 1.25 else math.log(ratio) / (ratio - 1)) / b[column]
    for age in range(oldest, newest):
        slot = age % _MEMORY
        correction = weights[1, slot] - weights[0, slot] * _dot(work[_HISTORY + 2 * slot + 1], direction)
        _combine(direction, direction, correction, work[_HISTORY + 2 * slot])


@allocating_kernel
def descend(
    costs: Floats, a: Floats, b: Floats, m: int, epsilon: float, g: Floats, allowed: float, most_passes: int,
    gibbs: Floats, work: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Move g until the column sums are within `allowed` of b. Returns the plan's cost and the error that is left."""
    shifts, weights = np.empty((2, len(a))), np.empty((2, _MEMORY))
    gradient, direction, trial, columns = work[_GRADIENT], work[_DIRECTION], work[_TRIAL], work[_COLUMNS]
    for column in range(len(b)):
        work[_ANCHOR, column] = FAR
    objective = _evaluate(costs, a, b, epsilon, g, gibbs, shifts, work)
    oldest = newest = passes = 0
    while True:
        error = 0.0
        for column in range(len(b)):
            gradient[column] = columns[column] - b[column] if column < m else 0.0
            columns[column] *= column < m
            error += abs(gradient[column])
        if not error > allowed or passes >= most_passes:
            break
        _choose_direction(b, m, work, weights, oldest, newest)
        slope = _dot(gradient, direction)
        length = 1.0 if oldest == newest else min(1.0, _LONGEST_STEP / _largest(direction))
        slot, noise = newest % _MEMORY, 1e-14 * (1 + abs(objective))
        step, change = work[_HISTORY + 2 * slot], work[_HISTORY + 2 * slot + 1]
        for _ in range(8):
            _combine(trial, g, length, direction)
            value, passes = _evaluate(costs, a, b, epsilon, trial, gibbs, shifts, work), passes + 1
            _combine(change, columns, -1.0, b)
            # Near the optimum the gain drowns in rounding, and the slope has to tell.
            if value < objective - noise or (value < objective + noise and _dot(change, direction) < -0.8 * slope):
                break
            length *= 0.3
        _combine(step, trial, -1.0, g)
        _combine(change, change, -1.0, gradient)
        _combine(g, trial, 0.0, trial)
        objective, curvature = value, _dot(step, change)
        if curvature > 0 and error < 0.3:
            weights[0, slot], newest = 1 / curvature, newest + 1
            oldest = max(oldest, newest - _MEMORY + 1)
        else:
            oldest = newest

    cost, scaling = 0.0, work[_SCALING]
    for column in range(m, len(b)):
        scaling[column] = 0.0
    for row in range(len(a)):
        sums = splat(0.0)
        for start in range(0, len(b), LANES):
            at = row * len(b) + start
            sums = multiply_add(load(gibbs, at) * load(scaling, start), load(costs, at), sums)
        cost += shifts[1, row] * total(sums)
    return cost, error
