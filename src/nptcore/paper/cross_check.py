"""Recompute single distances through POT and SciPy, as a check on the compiled kernels."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import ot
from scipy.stats import kendalltau, norm, rankdata

from nptcore.cohort import Cohort
from nptcore.errors import SolverError
from nptcore.methods.compute import pairs_at, squared_distance
from nptcore.methods.euclidean import EuclideanNPT, cell_grid
from nptcore.methods.features import Variant
from nptcore.methods.interface import Method
from nptcore.methods.npt import NPT, quantile_grid
from nptcore.methods.sinkhorn import Sinkhorn
from nptcore.support.arrays import Floats
from nptcore.support.seeds import generator


def cross_check(name: str, method: Method, cohort: Cohort, squared: Floats, pairs: int, seed: int) -> dict[str, object]:
    """Fail unless a seeded sample of the condensed matrix agrees with POT."""
    chosen = generator(seed, "cross-check", name).choice(len(squared), min(pairs, len(squared)), replace=False)
    gaps, allowed = [], tolerance(method, int(cohort.sizes.max()))
    for ours, i, j in zip(squared[chosen], *pairs_at(chosen, len(cohort)), strict=True):
        x, y = cohort.sample(i), cohort.sample(j)
        if np.isnan(theirs := through_pot(x, y, method)):
            continue
        # Where the distance is next to nothing, POT's own rounding is all that is left.
        gaps.append(abs(ours - theirs) / max(theirs, 1e-5 * (x.var(axis=0).sum() + 1e-300)))
        if not gaps[-1] <= allowed:
            raise SolverError(
                f"{name} between {cohort.ids[i]!r} and {cohort.ids[j]!r} is {float(ours)!r} (squared), but POT gives "
                f"{theirs!r}. Do not use this matrix. Rerun with engine: pot, and report the fault."
            )
    return {
        "method": name,
        "pairs_checked": len(gaps),
        "pairs_too_singular_for_pot": len(chosen) - len(gaps),
        "largest_relative_difference": max(gaps, default=np.nan),
        "tolerance": allowed,
    }


def tolerance(method: Method, observations: int) -> float:
    """Relative. POT's rounding grows with the sample, as it sums the weights one by one."""
    least = 1e-4 if isinstance(method, Sinkhorn) else 1e-7 if isinstance(method, Variant) else 1e-9
    return max(least, 1e-15 * observations**2)


def through_pot(x: Floats, y: Floats, method: Method) -> float:
    """NaN for NPT where a covariance is nearly singular, which POT's Bures distance cannot take."""
    if isinstance(method, EuclideanNPT):
        return _euclidean(x, y, method.cells)
    if not isinstance(method, NPT):
        return squared_distance(x, y, replace(method, engine="pot"))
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


def _euclidean(x: Floats, y: Floats, cells: int) -> float:
    """By the formula's three terms, with the roots from POT. NaN where a covariance is nearly singular."""
    (edges, weights, normal), curves, roots = cell_grid(cells), [], []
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
