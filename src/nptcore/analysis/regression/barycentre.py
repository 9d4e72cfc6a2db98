"""Weighted means of correlation matrices under the Bures distance (Park and Gaynanova, arXiv:2603.07014)."""

import numpy as np

from nptcore.distances.euclidean import symmetric_roots
from nptcore.distances.npt.jacobi import MOST_SWEEPS, rotation_schedule, sweep
from nptcore.kernels.jit import kernel
from nptcore.kernels.panels import aligned_empty, to_panels
from nptcore.kernels.vector import LANES, flattened, load, multiply_add, splat, sqrt, store, total, where
from nptcore.support.arrays import Floats, Integers

_MOST_STEPS = 200
_SINGULAR = 1e-10  # an eigenvalue below this is zero


def unit_diagonal(matrices: Floats) -> Floats:
    lengths = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1).clip(1e-300))
    return np.asarray(matrices / (lengths[..., :, None] * lengths[..., None, :]))


def from_mean_roots(means: Floats) -> Floats:
    """The correlation matrices of weighted means of roots. At d = 2 that is the Bures mean, since those commute."""
    values, vectors = np.linalg.eigh(means)
    values = (values / np.abs(values).max(axis=1, keepdims=True)).clip(0)
    values[values[:, -1] == 0, -1] = 1.0  # with none positive, the least negative direction is nearest
    return unit_diagonal((vectors * values[:, None] ** 2) @ vectors.swapaxes(1, 2))


def bures_means(roots: Floats, weights: Floats, tolerance: float) -> Floats:
    """A mean for each row of weights, which may be negative. It is NaN where the iteration fails.

    Repeat G = S^-½ [Σ w_i (S^½ R_i S^½)^½] S^-½, and S ← G S G with a unit diagonal, until S rests.
    """
    count, dimension, _ = roots.shape
    panels = to_panels(roots.reshape(count, -1))
    schedule = rotation_schedule(dimension)
    means = from_mean_roots(guess := np.tensordot(weights, roots, 1))
    active = np.arange(len(weights))
    means[np.linalg.eigvalsh(guess)[:, 0] < -1e-6] = np.eye(dimension)  # a singular start could never be left
    padded = np.pad(weights, ((0, 0), (0, -count % LANES)))
    work = aligned_empty((dimension + 1) * dimension * LANES)
    sums = aligned_empty(dimension**2 * LANES)
    for _ in range(_MOST_STEPS):
        values, vectors = np.linalg.eigh(means[active])
        sizes = np.sqrt(np.where(values > _SINGULAR, values, 0.0))[:, None]
        root, inverse = ((vectors * s) @ vectors.swapaxes(1, 2) for s in (sizes, 1 / np.where(sizes, sizes, np.inf)))
        middle = np.empty_like(root)
        _sum_roots(panels, root, padded[active], schedule, work, sums, middle)
        half = inverse @ middle
        moved = unit_diagonal(half @ half.swapaxes(1, 2))
        is_indefinite = np.linalg.eigvalsh(middle)[:, 0] < -1e-6  # negative weights can do that
        moved[is_indefinite] = np.nan
        steps = np.linalg.norm(moved - means[active], axis=(1, 2))
        means[active] = moved
        active = active[steps >= tolerance]
        if not len(active):
            break
    means[active] = np.nan
    return means


def squared_bures(roots: Floats, matrices: Floats) -> Floats:
    """Between correlation matrices, row by row."""
    overlap = np.linalg.svd(roots @ symmetric_roots(matrices), compute_uv=False).sum(axis=-1)
    return np.asarray(np.maximum(2 * roots.shape[-1] - 2 * overlap, 0.0))


@kernel
def _sum_roots(
    panels: Floats, outer: Floats, weights: Floats, schedule: Integers, work: Floats, sums: Floats, out: Floats
) -> None:
    """Σ_i w_i (M Mᵀ)^½ with M = outer · R_i^½. Once M's columns m are orthogonal, that root is Σ m mᵀ / ‖m‖."""
    dimension = outer.shape[1]
    flat = flattened(panels)
    length = dimension * LANES
    for row in range(len(outer)):
        for index in range(len(sums)):
            sums[index] = 0.0
        for panel in range(len(panels)):
            for j in range(dimension):
                for i in range(dimension):
                    entry = splat(0.0)
                    for k in range(dimension):
                        own = load(flat, (panel * dimension + k) * length + j * LANES)
                        entry = multiply_add(outer[row, i, k], own, entry)
                    store(work, j * length + i * LANES, entry)
            for _ in range(MOST_SWEEPS):
                if not sweep(work, dimension, schedule):
                    break
            weight = load(weights, row * weights.shape[1] + panel * LANES)
            for j in range(dimension):
                squared = load(work, dimension * length + j * LANES)
                factor = where(squared > 1e-30, weight / sqrt(squared), 0.0)
                for i in range(dimension):
                    scaled = factor * load(work, j * length + i * LANES)
                    for k in range(i + 1):
                        at = i * length + k * LANES
                        store(sums, at, multiply_add(scaled, load(work, j * length + k * LANES), load(sums, at)))
        for i in range(dimension):
            for k in range(i + 1):
                out[row, i, k] = out[row, k, i] = total(load(sums, i * length + k * LANES))
