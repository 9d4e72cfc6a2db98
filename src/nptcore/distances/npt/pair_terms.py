"""The first and the last step of a Bures term, for one subject against sixteen others.

A subject's features are its triangular factor scaled to unit norm, its spreads s scaled alike, that norm, and the
factor's rank.
"""

import numpy as np

from nptcore.kernels.jit import helper
from nptcore.kernels.vector import LANES, Vector, any_lane, load, maximum, multiply_add, splat, store, where
from nptcore.support.arrays import Floats


@helper
def rank_offset(dimension: int) -> int:
    return (dimension * dimension + dimension + 1) * LANES


@helper
def dot(work: Floats, first: int, second: int, length: int) -> Vector:
    total = splat(0.0)
    for step in range(0, length, LANES):
        total = multiply_add(load(work, first + step), load(work, second + step), total)
    return total


@helper
def fill_product(flat: Floats, own: int, others: int, dimension: int, work: Floats) -> None:
    """Fᵀ G, column after column."""
    length = dimension * LANES
    for j in range(0, length, LANES):
        for i in range(0, length, LANES):
            entry = splat(0.0)
            for k in range(maximum(i, j) * dimension, dimension * length, length):  # both are triangular
                entry = multiply_add(flat[np.uint64(own + k + i)], load(flat, others + k + j), entry)
            store(work, j * dimension + i, entry)


@helper
def bures_term(flat: Floats, own: int, others: int, dimension: int, nuclear_norm: Vector) -> Vector:
    """2 (s·t − ‖Fᵀ G‖_*), and exactly 0 for equal subjects. NaN stays NaN."""
    spreads, norm = dimension * dimension * LANES, (dimension + 1) * dimension * LANES
    term, difference = 0.0 - nuclear_norm, splat(0.0)
    for step in range(spreads, norm, LANES):
        term = multiply_add(flat[np.uint64(own + step)], load(flat, others + step), term)
    if any_lane(where(term > 1e-9, splat(0.0), 1.0) > 0.0):
        for step in range(0, spreads, LANES):
            gap = load(flat, others + step) - flat[np.uint64(own + step)]
            difference = multiply_add(gap, gap, difference)
    difference = where(term > 1e-9, 1.0, difference)
    scale = 2.0 * flat[np.uint64(own + norm)] * load(flat, others + norm)
    return where((difference > 0.0) & (scale > 0.0), scale * maximum(0.0, term), 0.0)
