"""The dependence term for d > 2, sixteen pairs at a time.

With A = F Fᵀ and B = G Gᵀ, tr (A^½ B A^½)^½ is the sum of the singular values of Fᵀ G. One-sided Jacobi sweeps find
them to full absolute accuracy, also when A or B is singular, where square roots of eigenvalues lose half the digits.
"""

import numpy as np

from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import put, row_start, rows_needed
from nptcore.kernels.vector import (
    LANES,
    Vector,
    any_lane,
    load,
    maximum,
    minimum,
    multiply_add,
    splat,
    sqrt,
    store,
    where,
)
from nptcore.support.arrays import Floats, Integers

_COSINE_SQUARED = 1e-15  # the sum's relative error is of this order
_NEGLIGIBLE = 1e-34  # squared length of a column that is only rounding noise
MOST_SWEEPS = 60


def rotation_schedule(dimension: int) -> Integers:
    """All pairs of columns in round-robin order: neighbours share no column, so the CPU overlaps them."""
    pairs = [(p, q) for p in range(dimension) for q in range(p + 1, dimension)]
    pairs.sort(key=lambda pair: sum(pair) % dimension)
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


@helper
def _dot(work: Floats, first: int, second: int, length: int) -> Vector:
    total = splat(0.0)
    for step in range(0, length, LANES):
        total = multiply_add(load(work, first + step), load(work, second + step), total)
    return total


@helper
def sweep(work: Floats, dimension: int, schedule: Integers) -> bool:
    """Rotate every pair of columns that is not yet orthogonal. A finished lane is left exactly as it is."""
    length = dimension * LANES
    norms = dimension * length
    for column in range(dimension):
        store(work, norms + column * LANES, _dot(work, column * length, column * length, length))
    rotated = False
    for turn in range(len(schedule)):
        p, q = schedule[turn, 0], schedule[turn, 1]
        alpha, beta = load(work, norms + p * LANES), load(work, norms + q * LANES)
        gamma = _dot(work, p * length, q * length, length)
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
def add_bures(
    panels: Floats,
    dimension: int,
    schedule: Integers,
    weight: float,
    work: Floats,
    out: Floats,
    first_row: int,
    first_column: int,
    upper: bool,
) -> bool:
    """Add weight · 2 (s·t − ‖Fᵀ G‖_*) to a block; False if a sweep limit was hit.

    A subject's features are its factor scaled to unit norm, its spreads s scaled alike, and that norm.
    """
    width, flat = panels.shape[1], panels.ravel()
    length = dimension * LANES
    spreads = dimension * length
    for panel in range(first_column // LANES, (first_column + out.shape[1] - 1) // LANES + 1):
        others = panel * width * LANES
        for row in range(rows_needed(out, first_row, panel, upper)):
            own = row_start(first_row + row, width)
            for j in range(0, length, LANES):
                for i in range(0, length, LANES):
                    entry = splat(0.0)
                    for k in range(0, spreads, length):
                        entry = multiply_add(flat[np.uint64(own + k + i)], load(flat, others + k + j), entry)
                    store(work, j * dimension + i, entry)
            sweeps = 0
            while sweep(work, dimension, schedule):
                sweeps += 1
                if sweeps > MOST_SWEEPS:
                    return False

            term = difference = splat(0.0)
            for step in range(0, length, LANES):
                term += flat[own + spreads + step] * load(flat, others + spreads + step)
                term -= sqrt(load(work, spreads + step))
            for step in range(0, spreads, LANES):
                gap = load(flat, others + step) - flat[np.uint64(own + step)]
                difference = multiply_add(gap, gap, difference)
            scale = 2.0 * weight * flat[own + spreads + length] * load(flat, others + spreads + length)
            term = where(difference > 0.0, scale * maximum(term, splat(0.0)), 0.0)
            put(out, row, panel * LANES - first_column, term, True)
    return True
