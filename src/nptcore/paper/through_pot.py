"""Single distances through POT and SciPy, to check and to time the compiled kernels against."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import ot
from scipy.stats import kendalltau, norm, rankdata

from nptcore.core.cohort import Cohort
from nptcore.distances.compute import squared_distance
from nptcore.distances.euclidean import EuclideanNPT, cell_grid
from nptcore.distances.interface import Method
from nptcore.distances.npt import NPT, quantile_grid
from nptcore.support.arrays import Floats


def other_engine(x: Floats, y: Floats, method: Method) -> float:
    return squared_distance(x, y, replace(method, engine="pot"))


def npt(x: Floats, y: Floats, method: NPT) -> float:
    """NaN where a covariance is nearly singular, which POT's Bures distance cannot take."""
    levels, root_weights = quantile_grid(method.grid_size, method.quadrature)
    weights = root_weights**2
    curves = [np.quantile(sample - np.median(x, axis=0), levels, axis=0) for sample in (x, y)]
    spreads = np.array([np.sqrt(weights @ (curve - weights @ curve) ** 2) for curve in curves])
    if method.dependence == "correlation":
        spreads[:] = 1.0
    latent = np.array([_latent(x), _latent(y)])
    if method.ties == "latent":  # neither library has this estimate, so only the rest is checked
        latent = np.sin(np.pi / 2 * method.prepare(Cohort._of_arrays([x, y])).summaries.tau)
    shrunk = (1 - method.shrinkage) * latent + method.shrinkage * np.eye(x.shape[1])
    matrices = shrunk * spreads[:, :, None] * spreads[:, None]
    if np.linalg.eigvalsh(latent).min() < 1e-3 or np.linalg.eigvalsh(matrices).min() <= 1e-3 * matrices.max():
        return float("nan")
    dependence = float(ot.gaussian.bures_distance(*matrices)) ** 2 - ((spreads[0] - spreads[1]) ** 2).sum()
    return float((weights @ (curves[0] - curves[1]) ** 2).sum() + method.dependence_weight * dependence)


def _latent(sample: Floats) -> Floats:
    """SciPy gives tau-b, which is tau-a over the geometric mean of the shares of untied pairs."""
    size, tau = len(sample), np.eye(sample.shape[1])
    untied = [(size**2 - (np.unique_counts(v).counts ** 2).sum()) / max(size * (size - 1), 1) for v in sample.T]
    for j, k in combinations(np.flatnonzero(untied), 2):
        tau[j, k] = tau[k, j] = kendalltau(sample[:, j], sample[:, k]).statistic * np.sqrt(untied[j] * untied[k])
    return np.sin(np.pi / 2 * tau)


def euclidean(x: Floats, y: Floats, method: EuclideanNPT) -> float:
    """By the formula's three terms, with the roots from POT. NaN where a covariance is nearly singular."""
    (edges, weights, normal), curves, roots = cell_grid(method.cells), [], []
    for sample in (x - np.median(x, axis=0), y - np.median(x, axis=0)):
        steps = np.arange(len(sample) + 1) / len(sample)
        overlaps = np.minimum(edges[1:, None], steps[1:]) - np.maximum(edges[:-1, None], steps[:-1])
        curves.append(overlaps.clip(0) @ np.sort(sample, axis=0) / weights[:, None])
        low, high = (rankdata(sample, "min", axis=0) - 1).astype(int), rankdata(sample, "max", axis=0).astype(int)
        scores = (norm.pdf(norm.ppf(steps[low])) - norm.pdf(norm.ppf(steps[high]))) / (high - low)
        scores *= (weights * normal) @ curves[-1] / np.linalg.norm(scores, axis=0).clip(1e-300)
        if (spectrum := np.linalg.eigvalsh(scores.T @ scores))[0] <= 1e-6 * spectrum[-1]:
            return float("nan")
        roots.append(ot.backend.NumpyBackend().sqrtm(scores.T @ scores))
    gap = curves[0] - curves[1]
    return float(
        (weights @ gap**2).sum() + ((roots[0] - roots[1]) ** 2).sum() - (((weights * normal) @ gap) ** 2).sum()
    )


# POT with its defaults, as the paper called it. Fit for timing only: the value can be silently wrong.
def plain_exact(x: Floats, y: Floats, method: Any) -> object:
    with warnings.catch_warnings(action="ignore"):
        return ot.emd2(ot.unif(len(x)), ot.unif(len(y)), ot.dist(x, y))


def plain_sliced(x: Floats, y: Floats, method: Any) -> object:
    return ot.sliced_wasserstein_distance(x, y, n_projections=method.projections, seed=method.seed)


def plain_sinkhorn(x: Floats, y: Floats, method: Any) -> object:
    with warnings.catch_warnings(action="ignore"):
        return ot.sinkhorn2(ot.unif(len(x)), ot.unif(len(y)), ot.dist(x, y), method.epsilon)


def named_function(name: str) -> Callable[[Floats, Floats, Any], Any]:
    """One of the above, as the table of methods names it."""
    return globals()[name]  # type: ignore[no-any-return]
