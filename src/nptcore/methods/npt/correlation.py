"""From Kendall's tau to a valid latent correlation matrix and a factor of it."""

from dataclasses import dataclass

import numpy as np

from nptcore.errors import SolverError
from nptcore.support.arrays import Flags, Floats

_SAFE_PIVOT = 1e-6


@dataclass(frozen=True)
class Latent:
    correlations: Floats  # (subjects, d, d)
    repaired: Flags
    factors: Floats  # F with F Fᵀ = correlation


def latent_correlations(tau: Floats, shrinkage: float) -> Latent:
    """sin(π τ / 2), repaired only where an eigenvalue is negative, then shrunk toward the identity."""
    count, dimension, _ = tau.shape
    correlations = np.sin(np.pi / 2 * tau)
    factors, repaired = np.zeros_like(tau), np.zeros(count, dtype=bool)
    rounding = 4 * dimension * np.finfo(float).eps
    doubtful = cholesky(correlations, factors)
    for subject in np.flatnonzero(doubtful):
        if np.linalg.eigvalsh(correlations[subject])[0] < -rounding:
            correlations[subject], repaired[subject] = nearest_correlation(correlations[subject]), True
    if shrinkage:
        correlations = (1 - shrinkage) * correlations + shrinkage * np.eye(dimension)
        doubtful = cholesky(correlations, factors)
    for subject in np.flatnonzero(doubtful):
        values, vectors = np.linalg.eigh(correlations[subject])
        # A square root would turn an eigenvalue of 1e-16, which is noise, into an error of 1e-8.
        values[values < (1e-11 if repaired[subject] else rounding)] = 0.0
        factors[subject] = vectors * np.sqrt(values)
    return Latent(correlations, repaired, factors)


def nearest_correlation(matrix: Floats) -> Floats:
    """Alternating projections with Dykstra's correction (Higham 2002, algorithm 3.3).

    The correction only ever changes the diagonal, so that is all the iteration carries.
    """
    shifted, diagonal = matrix.copy(), np.diag_indices_from(matrix)
    for _ in range(20_000):
        values, vectors = np.linalg.eigh(shifted)
        nearest: Floats = (vectors * np.maximum(values, 0.0)) @ vectors.T
        shortfall = 1.0 - nearest[diagonal]
        if np.abs(shortfall).max() < 1e-13 * max(1, len(matrix) / 20):
            nearest[diagonal] = 1.0
            return (nearest + nearest.T) / 2
        shifted[diagonal] += shortfall
    raise SolverError("The repair of a latent correlation matrix did not converge. Use fewer variables.")


def cholesky(matrices: Floats, factors: Floats) -> Flags:
    """Fill the lower triangles of `factors`. Returns the matrices too near singular for that."""
    doubtful = np.zeros(len(matrices), dtype=bool)
    for j in range(matrices.shape[1]):
        rest = matrices[:, j:, j] - (factors[:, j:, :j] * factors[:, j, None, :j]).sum(axis=2)
        doubtful |= rest[:, 0] <= _SAFE_PIVOT
        rest[doubtful] = 1.0
        factors[:, j:, j] = rest / np.sqrt(rest[:, :1])
    return doubtful
