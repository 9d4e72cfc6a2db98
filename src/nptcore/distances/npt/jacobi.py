"""Singular values by one-sided Jacobi sweeps, for sixteen matrices at a time.

They come to full absolute accuracy, also where square roots of eigenvalues would lose half the digits.
"""

from functools import cache

import numpy as np

from nptcore.distances.npt.pair_terms import dot
from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.vector import LANES, any_lane, load, minimum, multiply_add, splat, sqrt, store, where
from nptcore.support.arrays import Floats, Integers

_COSINE_SQUARED = 1e-15  # the sum's relative error is of this order
_NEGLIGIBLE = 1e-34  # squared length of a column that is only rounding noise
MOST_SWEEPS = 60


@cache
def rotation_schedule(dimension: int) -> Integers:
    """All pairs of columns in round-robin order: neighbours share no column, so the CPU overlaps them."""
    pairs = [(p, q) for p in range(dimension) for q in range(p + 1, dimension)]
    pairs.sort(key=lambda pair: sum(pair) % dimension)
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


@helper
def sweep(work: Floats, dimension: int, schedule: Integers) -> bool:
    """Rotate every pair of columns that is not yet orthogonal. A finished lane is left exactly as it is."""
    length = dimension * LANES
    norms = dimension * length
    for column in range(dimension):
        store(work, norms + column * LANES, dot(work, column * length, column * length, length))
    rotated = False
    for turn in range(len(schedule)):
        p, q = schedule[turn, 0], schedule[turn, 1]
        alpha, beta = load(work, norms + p * LANES), load(work, norms + q * LANES)
        gamma = dot(work, p * length, q * length, length)
        active = (gamma * gamma > _COSINE_SQUARED * alpha * beta) & (minimum(alpha, beta) > _NEGLIGIBLE)
        if not any_lane(active):
            continue
        rotated = True
        half_gap = 0.5 * (beta - alpha)
        radius = sqrt(multiply_add(half_gap, half_gap, gamma * gamma))
        tangent = where(active, gamma / (half_gap + where(half_gap < 0.0, 0.0 - radius, radius)), 0.0)
        cosine = 1.0 / sqrt(multiply_add(tangent, tangent, 1.0))
        sine = tangent * cosine
        store(work, norms + p * LANES, alpha - tangent * gamma)
        store(work, norms + q * LANES, beta + tangent * gamma)
        for step in range(0, length, LANES):
            left, right = load(work, p * length + step), load(work, q * length + step)
            store(work, p * length + step, multiply_add(cosine, left, 0.0 - sine * right))
            store(work, q * length + step, multiply_add(cosine, right, sine * left))
    return rotated


@kernel
def fill_nuclear_norms(panels: Floats, dimension: int, schedule: Integers, norms: Floats) -> bool:
    """Each panel holds sixteen matrices, and room for one more column. False if a sweep limit was hit."""
    for index in range(len(panels)):
        work, sweeps, total = panels[index], 0, splat(0.0)
        while sweep(work, dimension, schedule):
            sweeps += 1
            if sweeps > MOST_SWEEPS:
                return False
        for column in range(dimension):
            total += sqrt(load(work, (dimension * dimension + column) * LANES))
        store(norms, index * LANES, total)
    return True
