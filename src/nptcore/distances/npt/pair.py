"""NPT between two samples alone, with little of the overhead that a cohort needs."""

import math

import numpy as np

from nptcore.distances.npt.correlation import SAFE_PIVOT
from nptcore.distances.npt.kendall import STAIRS
from nptcore.distances.npt.summaries import scratch_for, summarize_sorted
from nptcore.distances.sorting import LARGEST_PACKED, pack_keys
from nptcore.kernels.vector import LANES
from nptcore.support.arrays import LARGEST_VALUE, Floats

_BOTH = np.arange(2)
_MOST_VARIABLES = 20  # beyond, the overhead no longer matters, and BLAS may start threads


def plain_pair(x: Floats, y: Floats, grid: Floats, root_weights: Floats) -> float | None:
    """With no shrinkage and a weight of 1. None for unusual samples, which the general way then takes or refuses."""
    (size, dimension), longest = x.shape, max(len(x), len(y))
    if not (size and len(y) and 0 < dimension == y.shape[1] <= _MOST_VARIABLES and longest <= LARGEST_PACKED):
        return None
    if x.tobytes() > y.tobytes():  # so that the last digit, too, is independent of their order
        x, y, size = y, x, len(y)
    offsets, columns = np.array((0, size, size + len(y))), np.empty((dimension, size + len(y)))
    columns[:, :size], columns[:, size:] = x.T, y.T
    if not np.maximum.reduce(np.abs(columns), None) <= LARGEST_VALUE:
        return None
    columns.flags.writeable = offsets.flags.writeable = False  # as in a cohort, so the same machine code serves
    keys, index_bits = np.empty((2, dimension, longest), np.uint32), (longest - 1).bit_length()
    pack_keys(columns, offsets, _BOTH, index_bits, keys)
    keys.sort()
    panels, tau = np.empty((1, dimension * len(grid), LANES)), np.empty((2, dimension, dimension))
    summarize_sorted(
        columns, offsets, _BOTH, keys, index_bits, grid, root_weights, np.maximum(x[0], y[0]), STAIRS,
        panels, tau, np.empty((2, dimension), np.int64), True, *scratch_for(dimension, longest),
    )  # fmt: skip
    gaps, bures = panels[0, :, 0] - panels[0, :, 1], _squared_bures(tau)
    return None if bures is None else float(gaps.dot(gaps)) + bures


def _squared_bures(tau: Floats) -> float | None:
    if len(tau[0]) == 2:  # the chord between two points of a circle of radius √2
        return 8 * math.sin(math.pi / 8 * (tau.item(1) - tau.item(5))) ** 2
    if len(tau[0]) == 1 or tau[0].tobytes() == tau[1].tobytes():
        return 0.0
    try:
        factors = np.linalg.cholesky(np.sin(np.pi / 2 * tau))
    except np.linalg.LinAlgError:
        return None
    if factors.diagonal(0, 1, 2).min() ** 2 <= SAFE_PIVOT:
        return None
    return max(
        0.0, 2 * (len(tau[0]) - math.fsum(np.linalg.svd(factors[0].T.dot(factors[1]), compute_uv=False).tolist()))
    )
