"""The dependence term for d > 2 with no iteration, sixteen pairs at a time.

M = Fᵀ G has the singular values √λ(Mᵀ M). Householder reflections make Mᵀ M tridiagonal. The eigenvalues themselves
are never needed: √λ = Σ_k w_k λ / (λ + t_k) to rounding, and the sum of λ / (λ + t) over all of them follows from the
characteristic polynomial. No lane's value depends on another's.
"""

import math

import numpy as np

from nptcore.distances.npt.pair_terms import bures_term, dot, fill_product, rank_offset
from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import row_start, rows_needed
from nptcore.kernels.vector import (
    LANES,
    Vector,
    any_lane,
    flattened,
    load,
    minimum,
    multiply_add,
    splat,
    sqrt,
    store,
    where,
)
from nptcore.support.arrays import Floats

SMALLEST = 1e-7  # of eigenvalues that sum to at most 1: below this, the square root would magnify rounding
_POLES = 34
MOST_AS_POLYNOMIAL = 28  # variables; with more, its value could underflow


def root_rule() -> Floats:
    """Rows of t and w, for λ from SMALLEST to 1 (Hale, Higham and Trefethen 2008, method 3).

    It is the midpoint rule for (2/π) ∫ λ / (λ + x²) dx after the substitution x = k sc(u | 1 − k²), here as a series in
    the nome. The upper half mirrors the lower under x → k / x.
    """
    nome, odd = SMALLEST / 16, np.arange(1, 12, 2)
    theta = (1 + 2 * nome) ** 2
    modulus, step = 4 * math.sqrt(nome) * (1 + nome**2) ** 2 / theta, -math.log(nome) / (2 * _POLES)
    angles = np.outer((np.arange(_POLES // 2) + 0.5) * step, odd)
    factors = 4 * nome ** (odd / 2) / (1 - nome**odd) / theta
    x, dx = np.sinh(angles) @ factors, step * np.cosh(angles) @ (odd * factors)
    return np.column_stack([np.append(x, modulus / x) ** 2, np.append(dx, modulus * dx / x**2) * 2 / np.pi])


RULE = root_rule()


@helper
def _tridiagonalize(work: Floats, dimension: int, matrix: int) -> None:
    """Of the lower triangle at `matrix`. The diagonal goes to the start of `work`, and the squares beside it follow."""
    length = dimension * LANES
    squares, reflected = length, matrix + dimension * length
    for last in range(dimension - 1, 0, -1):
        row, end = matrix + last * length, last * LANES
        squared, corner = dot(work, row, row, end), load(work, row + end - LANES)
        store(work, end, load(work, row + end))
        store(work, squares + end - LANES, squared)
        if last == 1:
            break
        norm = where(corner < 0.0, 0.0 - sqrt(squared), sqrt(squared))
        store(work, row + end - LANES, corner + norm)
        inverse, along = where(squared > 1e-200, 1.0 / multiply_add(corner, norm, squared), 0.0), splat(0.0)
        for i in range(0, end, LANES):
            entry = dot(work, matrix + i * dimension, row, i)
            for k in range(i, end, LANES):
                entry = multiply_add(load(work, matrix + k * dimension + i), load(work, row + k), entry)
            store(work, reflected + i, entry * inverse)
            along = multiply_add(entry * inverse, load(work, row + i), along)
        along = 0.5 * along * inverse
        for i in range(0, end, LANES):
            u = load(work, row + i)
            q = along * u - load(work, reflected + i)
            store(work, reflected + i, q)
            for k in range(0, i + LANES, LANES):
                entry = multiply_add(u, load(work, reflected + k), load(work, matrix + i * dimension + k))
                store(work, matrix + i * dimension + k, multiply_add(q, load(work, row + k), entry))
    store(work, 0, load(work, matrix))


@helper
def _is_in_range(work: Floats, dimension: int, rank: Vector) -> Vector:
    """0 where the first `rank` eigenvalues exceed SMALLEST, by the signs of the pivots; else NaN."""
    squares, pivot = dimension * LANES, load(work, 0) - SMALLEST
    lowest = pivot
    for i in range(1, dimension):
        pivot = load(work, i * LANES) - SMALLEST - load(work, squares + (i - 1) * LANES) / pivot
        lowest = where(rank > float(i), minimum(pivot, lowest), lowest)
    return where(lowest > 0.0, splat(0.0), math.nan)


@helper
def _roots_by_polynomial(work: Floats, dimension: int, rule: Floats) -> Vector:
    """With δ the smallest pole, det(T + δ + s) is built from the pivots of T + δ. So every term is positive."""
    length, shift = dimension * LANES, rule[0, 0]
    whole, part = 2 * length, 3 * length + LANES  # two polynomials in s, lowest power first
    store(work, whole, splat(1.0))
    store(work, part, splat(1.0))
    coupling = splat(0.0)
    for i in range(0, length, LANES):
        pivot = load(work, i) + shift - coupling
        coupling, carried = load(work, length + i) / pivot, splat(0.0)
        for at in range(0, i + LANES, LANES):
            own = multiply_add(pivot, load(work, whole + at), carried)
            carried = load(work, part + at)
            store(work, whole + at, own)
            store(work, part + at, multiply_add(coupling, carried, own))
        store(work, whole + i + LANES, splat(1.0))
        store(work, part + i + LANES, splat(1.0))
    for power in range(dimension):  # the numerator of Σ λ / (λ + t)
        own, following = load(work, whole + power * LANES), load(work, whole + (power + 1) * LANES)
        store(work, part + power * LANES, multiply_add(float(dimension - power), own, -shift * (power + 1) * following))
    roots = splat(0.0)
    for pole in range(len(rule)):
        place = rule[pole, 0] - shift
        above, below = load(work, part + length - LANES), load(work, whole + length - LANES) + place
        for at in range(length - 2 * LANES, -LANES, -LANES):
            above = multiply_add(above, place, load(work, part + at))
            below = multiply_add(below, place, load(work, whole + at))
        roots = multiply_add(rule[pole, 1], above / below, roots)
    return roots


@helper
def _roots_by_pivots(work: Floats, dimension: int, rule: Floats) -> Vector:
    """Σ λ / (λ + t) is the derivative of log det(a T + t) at a = 1."""
    squares, roots = dimension * LANES, splat(0.0)
    for pole in range(len(rule)):
        coupling = ratio = shares = splat(0.0)
        for i in range(0, squares, LANES):
            inverse = 1.0 / (load(work, i) + rule[pole, 0] - coupling)
            ratio = multiply_add(coupling, ratio - 2.0, load(work, i)) * inverse
            coupling, shares = load(work, squares + i) * inverse, shares + ratio
        roots = multiply_add(rule[pole, 1], shares, roots)
    return roots


@kernel
def fill_bures(
    panels: Floats,
    dimension: int,
    rule: Floats,
    work: Floats,
    terms: Floats,
    first_row: int,
    first_panel: int,
    upper: bool,
) -> None:
    """`terms` spans whole panels. A pair with a tiny singular value that is not surely zero gets NaN."""
    width, flat, length = panels.shape[1], flattened(panels), dimension * LANES
    matrix = dimension * length
    for start in range(0, terms.shape[1], LANES):
        others = (first_panel * LANES + start) * width
        their_ranks = load(flat, others + rank_offset(dimension))
        for row in range(rows_needed(terms, first_row, first_panel + start // LANES, upper)):
            own = row_start(first_row + row, width)
            fill_product(flat, own, others, dimension, work)
            rank = flat[np.uint64(own + rank_offset(dimension))]
            # With the smaller rank along the columns, the zeros of Mᵀ M are exact, and stand last.
            turn = their_ranks > splat(rank)
            if any_lane(turn):
                for i in range(dimension):
                    for j in range(i):
                        lower, above = i * length + j * LANES, j * length + i * LANES
                        first, second = load(work, lower), load(work, above)
                        store(work, lower, where(turn, second, first))
                        store(work, above, where(turn, first, second))
            for i in range(dimension):
                for j in range(i + 1):
                    store(work, matrix + i * length + j * LANES, dot(work, i * length, j * length, length))
            _tridiagonalize(work, dimension, matrix)
            roots = _is_in_range(work, dimension, minimum(their_ranks, rank))
            if dimension <= MOST_AS_POLYNOMIAL:
                roots += _roots_by_polynomial(work, dimension, rule)
            else:
                roots += _roots_by_pivots(work, dimension, rule)
            store(terms, row * terms.shape[1] + start, bures_term(flat, own, others, dimension, roots))
