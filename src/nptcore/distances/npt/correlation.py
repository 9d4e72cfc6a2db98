"""From Kendall's tau to a valid latent correlation matrix and a factor of it."""

from dataclasses import dataclass

import numpy as np

from nptcore.distances.npt.bures import triangular
from nptcore.distances.npt.repair import nearest_correlations
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.threads import run_tasks

SAFE_PIVOT = 1e-6
_BATCH = 1 << 15  # numbers


@dataclass(frozen=True)
class Latent:
    correlations: Floats  # (subjects, d, d)
    repaired: Flags
    factors: Floats  # lower triangular F with F Fᵀ = correlation


def latent_correlations(tau: Floats, shrinkage: float, threads: int = 1) -> Latent:
    """sin(π τ / 2), repaired only where an eigenvalue is negative, then shrunk toward the identity."""
    count, dimension, _ = tau.shape
    correlations = np.sin(np.pi / 2 * tau)
    factors, repaired = np.zeros_like(tau), np.zeros(count, dtype=bool)
    rounding = 4 * dimension * np.finfo(float).eps
    doubtful = cholesky(correlations, factors)

    def repair(batch: Integers) -> None:
        broken = batch[np.linalg.eigvalsh(correlations[batch])[:, 0] < -rounding]
        correlations[broken], repaired[broken] = nearest_correlations(correlations[broken]), True

    run_tasks(repair, _batches(doubtful, dimension), threads)
    if shrinkage:
        correlations = (1 - shrinkage) * correlations + shrinkage * np.eye(dimension)
        doubtful = cholesky(correlations, factors)

    def factorize(batch: Integers) -> None:
        values, vectors = np.linalg.eigh(correlations[batch])
        # A square root would turn an eigenvalue of 1e-16, which is noise, into an error of 1e-8.
        values[values < np.where(repaired[batch], 1e-11, rounding)[:, None]] = 0.0
        factors[batch] = triangular((vectors * np.sqrt(values)[:, None])[:, :, ::-1])

    run_tasks(factorize, _batches(doubtful, dimension), threads)
    return Latent(correlations, repaired, factors)


def _batches(chosen: Flags, dimension: int) -> list[Integers]:
    subjects, step = np.flatnonzero(chosen), _BATCH // dimension**2 + 1
    return [subjects[start : start + step] for start in range(0, len(subjects), step)]


def cholesky(matrices: Floats, factors: Floats) -> Flags:
    """Fill the lower triangles of `factors`. Returns the matrices too near singular for that."""
    doubtful = np.zeros(len(matrices), dtype=bool)
    for j in range(matrices.shape[1]):
        rest = matrices[:, j:, j] - (factors[:, j:, :j] * factors[:, j, None, :j]).sum(axis=2)
        doubtful |= rest[:, 0] <= SAFE_PIVOT
        rest[doubtful] = 1.0
        factors[:, j:, j] = rest / np.sqrt(rest[:, :1])
    return doubtful
