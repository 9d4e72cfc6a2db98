"""The dependence term for d > 2, sixteen pairs at a time.

With A = F Fᵀ and B = G Gᵀ, tr (A^½ B A^½)^½ is the sum of the singular values of Fᵀ G. One-sided Jacobi sweeps find
them to full absolute accuracy, also when A or B is singular, where square roots of eigenvalues lose half the digits.
So they serve the pairs that the quicker way, in spectrum.py, declines.
"""

import numpy as np

from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import row_start
from nptcore.kernels.vector import (
    LANES,
    Vector,
    any_lane,
    flattened,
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
def dot(work: Floats, first: int, second: int, length: int) -> Vector:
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


@helper
def fill_product(flat: Floats, own: int, others: int, dimension: int, work: Floats) -> None:
    """Fᵀ G, column after column."""
    length = dimension * LANES
    for j in range(0, length, LANES):
        for i in range(0, length, LANES):
            entry = splat(0.0)
            for k in range(0, dimension * length, length):
                entry = multiply_add(flat[np.uint64(own + k + i)], load(flat, others + k + j), entry)
            store(work, j * dimension + i, entry)


@helper
def bures_term(flat: Floats, own: int, others: int, dimension: int, nuclear_norm: Vector) -> Vector:
    """2 (s·t − ‖Fᵀ G‖_*), and exactly 0 for equal subjects. NaN stays NaN.

    A subject's features are its factor scaled to unit norm, its spreads s scaled alike, and that norm.
    """
    spreads, norm = dimension * dimension * LANES, (dimension + 1) * dimension * LANES
    term, difference = 0.0 - nuclear_norm, splat(0.0)
    for step in range(spreads, norm, LANES):
        term = multiply_add(flat[np.uint64(own + step)], load(flat, others + step), term)
    for step in range(0, spreads, LANES):
        gap = load(flat, others + step) - flat[np.uint64(own + step)]
        difference = multiply_add(gap, gap, difference)
    scale = 2.0 * flat[np.uint64(own + norm)] * load(flat, others + norm)
    return where((difference > 0.0) & (scale > 0.0), scale * maximum(0.0, term), 0.0)


@kernel
def mend_bures(
    panels: Floats, dimension: int, schedule: Integers, work: Floats, terms: Floats, first_row: int, first_panel: int
) -> bool:
    """Replace the NaNs among the terms, which span whole panels. False if a sweep limit was hit."""
    width, flat = panels.shape[1], flattened(panels)
    for row in range(len(terms)):
        for start in range(0, terms.shape[1], LANES):
            known = load(terms, row * terms.shape[1] + start)
            if not any_lane(where(known == known, 0.0, 1.0) > 0.0):
                continue
            own, others = row_start(first_row + row, width), (first_panel * LANES + start) * width
            fill_product(flat, own, others, dimension, work)
            sweeps, singular_values = 0, splat(0.0)
            while sweep(work, dimension, schedule):
                sweeps += 1
                if sweeps > MOST_SWEEPS:
                    return False
            for column in range(dimension):
                singular_values += sqrt(load(work, (dimension * dimension + column) * LANES))
            term = bures_term(flat, own, others, dimension, singular_values)
            store(terms, row * terms.shape[1] + start, where(known == known, known, term))
    return True
