"""Classical multidimensional scaling."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.core.matrix import DistanceMatrix
from nptcore.distances.compute import check_arguments, distance_matrix
from nptcore.distances.features import Variant, features
from nptcore.distances.interface import Method
from nptcore.distances.npt import NPT
from nptcore.distances.summary_cache import own_rows
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory
from nptcore.support.messages import InputError, require_integer
from nptcore.support.seeds import generator
from nptcore.support.threads import serial_blas

_LARGEST_FULL_SPECTRUM = 3000
_SPARE_AXES = 8


@dataclass(frozen=True)
class Embedding:
    """Each axis is signed so that its most extreme subject is positive. An axis without variance is all zeros."""

    ids: tuple[str, ...]
    coordinates: Floats  # (subjects, dimensions)
    explained: Floats  # each axis's share of the total variance
    negative_mass: float  # Σ|negative eigenvalues| / Σ|eigenvalues|; NaN where it was not computed
    approximate: bool = False


def mds(
    data: DistanceMatrix | Cohort,
    dimensions: int = 2,
    method: Method | None = None,
    landmarks: int = 500,
    seed: int = 0,
) -> Embedding:
    """Embed by the top eigenvectors of −½ J D² J, where J centres (Torgerson 1952).

    A cohort is embedded by `method`, NPT() by default, without its whole matrix. For EuclideanNPT, and NPT at d ≤ 2,
    that is exact. Otherwise, with more subjects than `landmarks`, it is `approximate`: a seeded sample is embedded, and
    the others are placed by their distances to it (de Silva and Tenenbaum 2004).

    Parameters
    ----------
    data : DistanceMatrix or Cohort
        The subjects to place.
    dimensions : int, default 2
        The number of axes.
    method : NPT, EuclideanNPT, Exact, Sliced or Sinkhorn, optional
        The distance, for a cohort only. It is `NPT()` by default.
    landmarks : int, default 500
        The size of the sample that is embedded exactly.
    seed : int, default 0
        Every random choice derives from it.

    Returns
    -------
    Embedding
        It has `ids` and `coordinates`; `explained`, each axis's share of the variance; `negative_mass`, the share that
        no map can show; and `approximate`.

    Examples
    --------
    >>> from nptcore import Cohort, mds
    >>> cohort = Cohort.from_arrays({"a": [0, 1, 2], "b": [1, 2, 3], "c": [4, 5, 6]})
    >>> mds(cohort, 1).coordinates.round(2).tolist()
    [[-1.67], [-0.67], [2.33]]
    """
    require_integer("dimensions", dimensions, 1)
    if isinstance(data, DistanceMatrix):
        if method is not None:
            raise InputError("A DistanceMatrix already has its method. Leave method out, or pass the cohort.")
        return _finish(data.ids, *_classical(data.squared, dimensions))
    if not isinstance(data, Cohort):
        raise InputError(f"mds takes a DistanceMatrix or a Cohort, not {type(data).__name__}.")
    method = NPT() if method is None else method
    check_arguments(data, method, 1)
    require_integer("landmarks", landmarks, dimensions + 1)
    require_integer("seed", seed, 0)
    with serial_blas():
        if isinstance(method, Variant) and method.is_euclidean(data.dimension):
            rows = own_rows(method.prepare(data).panels, len(data))
            return _finish(data.ids, *_principal_components(rows, dimensions), 0.0)
        if len(data) <= landmarks:
            return mds(distance_matrix(data, method), dimensions)
        if method.name.startswith("sinkhorn"):
            raise InputError(
                "Landmarks would misplace subjects under Sinkhorn, whose cost from a sample to itself is not zero. "
                "Use mds(distance_matrix(cohort, method))."
            )
        return _by_landmarks(data, method, dimensions, generator(seed, "landmarks").choice(len(data), landmarks, False))


def mds_in_parts(ids: tuple[str, ...], parts: Iterable[Cohort], method: Variant) -> Embedding:
    """For a Euclidean method and a vast cohort. The axes are exact; until they are known, features wait in single
    precision.
    """
    products = sums = np.zeros(())
    done = 0
    for part in parts:
        rows = features(part, method).to_numpy()
        if not done:
            origin = rows.mean(axis=0)
            unit = float(np.abs(rows - origin).max()) or 1.0
            waiting = np.empty((len(ids), len(origin)), dtype=np.float32)
        rows = (rows - origin) / unit
        products = products + rows.T @ rows
        sums = sums + rows.sum(axis=0)
        waiting[done : done + len(rows)] = rows
        done += len(rows)
    mean = sums / len(ids)
    scatter = products - len(ids) * np.outer(mean, mean)
    _, axes = _leading(*np.linalg.eigh(scatter), 2)
    coordinates = np.concatenate([rows @ axes for rows in np.array_split(waiting, len(ids) // 4096 + 1)]) - mean @ axes
    return _finish(ids, unit * coordinates, unit**2 * float(np.trace(scatter)), 0.0)


def embedding_summary(method: str, embedding: Embedding) -> dict[str, object]:
    return {
        "method": method,
        "subjects": len(embedding.ids),
        "explained_1": embedding.explained[0],
        "explained_2": embedding.explained[1],
        "negative_mass": embedding.negative_mass,
        "approximate": embedding.approximate,
    }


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


def _principal_components(points: Floats, dimensions: int) -> tuple[Floats, float]:
    """Overwrites the points, as they may fill much of the memory."""
    centred = points
    centred -= points[0].copy()  # so that equal points cancel exactly
    centred -= centred.mean(axis=0)
    if len(centred) < centred.shape[1]:
        values, vectors = _leading(*np.linalg.eigh(centred @ centred.T), dimensions)
        return vectors * np.sqrt(values), float(np.vdot(centred, centred))
    _, axes = _leading(*np.linalg.eigh(centred.T @ centred), dimensions)
    return centred @ axes, float(np.vdot(centred, centred))


def _by_landmarks(cohort: Cohort, method: Method, dimensions: int, chosen: Integers) -> Embedding:
    among = distance_matrix(cohort.subset(cohort.ids[index] for index in chosen), method).squared
    # With spare axes, the whole cohort rather than the sample decides which ones lead.
    anchors, total, negative_mass = _classical(among, dimensions + _SPARE_AXES)
    variances = (anchors**2).sum(axis=0)
    weights = -0.5 * anchors / np.where(variances > 0, variances, np.inf)
    prepared = method.prepare(cohort)
    row = np.empty((1, len(cohort)))
    placed = np.zeros((len(variances), len(cohort)))
    mean_squared = 0.0
    for landmark, weight in zip(chosen.tolist(), weights, strict=True):
        prepared.fill(row, landmark, 0, False)
        row[0, landmark] = 0.0
        placed += weight[:, None] * row
        mean_squared += row.mean() / len(chosen)
    coordinates, placed_total = _principal_components(placed.T, dimensions)
    # The mean squared distance to the landmarks is the cohort's variance plus theirs.
    total = max(len(cohort) * (mean_squared - total / len(chosen)), placed_total)
    return _finish(cohort.ids, coordinates, total, negative_mass, approximate=True)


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
