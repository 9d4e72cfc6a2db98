"""Recompute single distances through POT and SciPy, as a check on the compiled kernels."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import ot
from scipy.stats import kendalltau

from nptcore.arrays import Floats
from nptcore.methods.compute import squared_distance
from nptcore.methods.interface import Method
from nptcore.methods.npt import NPT, quantile_grid
from nptcore.methods.sinkhorn import Sinkhorn


def tolerance(method: Method) -> float:
    """Relative."""
    return 1e-4 if isinstance(method, Sinkhorn) else 1e-7 if isinstance(method, NPT) else 1e-9


def through_pot(x: Floats, y: Floats, method: Method) -> float:
    """NaN for NPT where a covariance is nearly singular, which POT's Bures distance cannot take."""
    if not isinstance(method, NPT):
        return squared_distance(x, y, replace(method, engine="pot"))
    levels, root_weights = quantile_grid(method.grid_size, method.quadrature)
    weights = root_weights**2
    curves = [np.quantile(sample - np.median(x, axis=0), levels, axis=0) for sample in (x, y)]
    spreads = np.array([np.sqrt(weights @ (curve - weights @ curve) ** 2) for curve in curves])
    if method.dependence == "correlation":
        spreads[:] = 1.0
    latent = np.array([_latent(x), _latent(y)])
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
