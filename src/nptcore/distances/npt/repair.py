"""The nearest correlation matrix (Higham 2002).

It is the positive part of A + diag(y), for the y that gives that part a unit diagonal. Newton's method finds y in a few
steps (Qi and Sun 2006). Alternating projections are slow but sure, and take over where it fails.
"""

import numpy as np

from nptcore.support.arrays import Floats
from nptcore.support.messages import SolverError

_NEWTON_STEPS, _MOST_STEPS = 25, 20_000
_GRADIENT_STEPS = 6


def nearest_correlations(matrices: Floats) -> Floats:
    """Of a stack of symmetric matrices. None's result depends on the others."""
    dimension, found = matrices.shape[1], np.empty_like(matrices)
    diagonal, tolerance = np.arange(dimension), 1e-13 * max(1, dimension / 20)
    shifted, active = matrices.copy(), np.arange(len(matrices))
    for step in range(_MOST_STEPS):
        if step == _NEWTON_STEPS:
            shifted = matrices[active]
        values, vectors = np.linalg.eigh(shifted)
        scaled = vectors * np.maximum(values, 0.0)[:, None]
        shortfall = 1.0 - (scaled * vectors).sum(axis=2)
        done = np.abs(shortfall).max(axis=1) < tolerance
        found[active[done]] = scaled[done] @ vectors[done].swapaxes(1, 2)
        if done.all():
            found[:, diagonal, diagonal] = 1.0
            return (found + found.swapaxes(1, 2)) / 2
        active, shifted, change = active[~done], shifted[~done], shortfall[~done]
        if step < _NEWTON_STEPS:
            change = _newton_step(values[~done], vectors[~done], change)
        shifted[:, diagonal, diagonal] += change
    raise SolverError("The repair of a latent correlation matrix did not converge. Use fewer variables.")


def _newton_step(values: Floats, vectors: Floats, shortfall: Floats) -> Floats:
    """By conjugate gradients. A change h moves the diagonal by diag(V (Ω ∘ Vᵀ diag(h) V) Vᵀ).

    Single precision serves for a step, as the next shortfall is measured in full.
    """
    values, vectors = values.astype(np.float32), vectors.astype(np.float32)
    positive, sizes = np.maximum(values, 0.0), np.abs(values) + 1e-30
    slopes = (positive[:, :, None] + positive[:, None]) / (sizes[:, :, None] + sizes[:, None])  # Ω
    transposed, step = np.ascontiguousarray(vectors.swapaxes(1, 2)), np.zeros_like(shortfall)
    residual, direction, size = shortfall, shortfall, (shortfall**2).sum(axis=1, keepdims=True)
    for _ in range(_GRADIENT_STEPS):
        inner = (transposed * direction[:, None].astype(np.float32)) @ vectors
        inner *= slopes
        moved = np.einsum("nij,nij->ni", vectors @ inner, vectors)
        length = size / ((direction * moved).sum(axis=1, keepdims=True) + 1e-60)
        step, residual = step + length * direction, residual - length * moved
        earlier, size = size, (residual**2).sum(axis=1, keepdims=True)
        direction = residual + size / (earlier + 1e-300) * direction
    return step
