"""Classical multidimensional scaling."""

from dataclasses import dataclass

import numpy as np

from nptcore.arrays import Floats
from nptcore.capacity import require_memory
from nptcore.errors import InputError, require_integer
from nptcore.matrix import DistanceMatrix

_LARGEST_FULL_SPECTRUM = 3000


@dataclass(frozen=True)
class Embedding:
    """Each axis is signed so that its most extreme subject is positive. An axis without variance is all zeros."""

    ids: tuple[str, ...]
    coordinates: Floats  # (subjects, dimensions)
    explained: Floats  # each axis's share of the total variance
    negative_mass: float  # Σ|negative eigenvalues| / Σ|eigenvalues|; NaN where it was not computed
    approximate: bool = False


def mds(data: DistanceMatrix, dimensions: int = 2) -> Embedding:
    """Embed by the top eigenvectors of −½ J D² J, where J centres (Torgerson 1952)."""
    require_integer("dimensions", dimensions, 1)
    if not isinstance(data, DistanceMatrix):
        raise InputError(f"mds takes a DistanceMatrix, not {type(data).__name__}.")
    coordinates, total, negative_mass = _classical(data.squared, dimensions)
    return _finish(data.ids, coordinates, total, negative_mass)


def aligned(coordinates: Floats, target: Floats) -> Floats:
    """Rotate or reflect, without scaling, to lie closest to `target` (orthogonal Procrustes)."""
    left, _, right = np.linalg.svd(coordinates.T @ target)
    turned: Floats = coordinates @ left @ right
    return turned


def _classical(squared: Floats, dimensions: int) -> tuple[Floats, float, float]:
    count = len(squared)
    require_memory(16.0 * count**2, f"Classical MDS of {count:,} subjects", "Use mds(cohort, method=NPT()).")
    means = squared.mean(axis=1)
    gram = squared - means
    gram -= (means - means.mean())[:, None]
    gram *= -0.5
    if count <= max(_LARGEST_FULL_SPECTRUM, 2 * dimensions) or not means.any():
        values, vectors = np.linalg.eigh(gram)
        negative = -values[values < -1e-12 * values[-1]].sum()
        negative_mass = float(negative / np.abs(values).sum()) if negative else 0.0
    else:
        from scipy.sparse.linalg import eigsh

        values, vectors = eigsh(gram, dimensions, which="LA", v0=np.cos(np.arange(count)))
        negative_mass = float("nan")
    values, vectors = _leading(values, vectors, dimensions)
    return vectors * np.sqrt(values), float(np.trace(gram)), negative_mass


def _leading(values: Floats, vectors: Floats, dimensions: int) -> tuple[Floats, Floats]:
    """From an ascending spectrum, the top pairs; those without positive variance are zero."""
    top = np.flatnonzero(values > 1e-13 * max(values[-1], 0.0))[::-1][:dimensions]
    missing = dimensions - len(top)
    return np.pad(values[top], (0, missing)), np.pad(vectors[:, top], ((0, 0), (0, missing)))


def _finish(
    ids: tuple[str, ...], coordinates: Floats, total: float, negative_mass: float, approximate: bool = False
) -> Embedding:
    # Rounding must not decide between two subjects that are equally extreme.
    sizes = np.abs(coordinates)
    extreme = (sizes >= (1 - 1e-9) * sizes.max(axis=0)).argmax(axis=0)
    coordinates = coordinates * np.where(coordinates[extreme, np.arange(len(extreme))] < 0, -1.0, 1.0)
    return Embedding(ids, coordinates, (coordinates**2).sum(axis=0) / (total or 1.0), negative_mass, approximate)
