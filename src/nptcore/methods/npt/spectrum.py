"""The dependence term for d > 2 from eigenvalues alone, sixteen pairs at a time.

M = Fᵀ G has the singular values √λ(Mᵀ M). Householder reflections make Mᵀ M tridiagonal, and the root-free QR
iteration of Pal, Walker and Kahan finds its eigenvalues. No lane's value depends on another's.
"""

import math

from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import row_start, rows_needed
from nptcore.kernels.vector import LANES, Vector, any_lane, flattened, load, multiply_add, splat, sqrt, store, where
from nptcore.methods.npt.bures import bures_term, dot, fill_product
from nptcore.support.arrays import Floats

_SMALLEST = 1e-7  # of eigenvalues that sum to at most 1: below this, the square root would magnify rounding
_NEGLIGIBLE = 1e-25  # a squared off-diagonal entry, which moves the sum of roots only in second order
_MOST_STEPS = 30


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
def _sum_of_roots(work: Floats, dimension: int) -> Vector:
    """NaN where an eigenvalue is too small, or was not found."""
    squares, roots = dimension * LANES, splat(0.0)
    for end in range(squares - LANES, 0, -LANES):
        for _ in range(_MOST_STEPS):
            beside, corner = load(work, squares + end - LANES), load(work, end)
            active = beside > _NEGLIGIBLE
            if not any_lane(active):
                break
            half_gap = 0.5 * (load(work, end - LANES) - corner)
            radius = sqrt(multiply_add(half_gap, half_gap, beside))
            shift = corner - beside / (half_gap + where(half_gap < 0.0, 0.0 - radius, radius))
            gamma, sine = load(work, 0) - shift, splat(0.0)
            pivot = gamma * gamma
            for i in range(0, end, LANES):
                square, below = load(work, squares + i), load(work, i + LANES)
                pivot = pivot + 1e-200
                both = pivot + square
                if i:
                    store(work, squares + i - LANES, where(active, sine * both, load(work, squares + i - LANES)))
                inverse, over_cosine = 1.0 / both, both / pivot
                sine = square * inverse
                following = (pivot * (below - shift) - square * gamma) * inverse
                store(work, i, where(active, gamma + (below - following), load(work, i)))
                gamma, pivot = following, where(pivot > 1e-100, following * following * over_cosine, math.nan)
            store(work, squares + end - LANES, where(active, sine * pivot, beside))
            store(work, end, where(active, shift + gamma, corner))
        value = load(work, end)
        roots += where(
            (value > _SMALLEST) & (load(work, squares + end - LANES) < 2 * _NEGLIGIBLE), sqrt(value), math.nan
        )
    return roots + where(load(work, 0) > _SMALLEST, sqrt(load(work, 0)), math.nan)


@kernel
def fill_bures(
    panels: Floats, dimension: int, work: Floats, terms: Floats, first_row: int, first_panel: int, upper: bool
) -> None:
    """`terms` spans whole panels. A pair that is nearly singular gets NaN."""
    width, flat, length = panels.shape[1], flattened(panels), dimension * LANES
    matrix = dimension * length
    for start in range(0, terms.shape[1], LANES):
        others = (first_panel * LANES + start) * width
        for row in range(rows_needed(terms, first_row, first_panel + start // LANES, upper)):
            own = row_start(first_row + row, width)
            fill_product(flat, own, others, dimension, work)
            for i in range(dimension):
                for j in range(i + 1):
                    store(work, matrix + i * length + j * LANES, dot(work, i * length, j * length, length))
            _tridiagonalize(work, dimension, matrix)
            term = bures_term(flat, own, others, dimension, _sum_of_roots(work, dimension))
            store(terms, row * terms.shape[1] + start, term)
