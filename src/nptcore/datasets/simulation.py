"""The paper's simulation: a grid of nonparanormal distributions (Shao et al. 2026, section 3).

Two other models, which are not the paper's, break its assumption of a Gaussian copula.
"""

from itertools import product

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.support.arrays import Floats
from nptcore.support.seeds import generator


def observed(latent: Floats, mixing: float) -> Floats:
    """The paper's g⁻¹: (1 − λ) exp(0.6 z) + λ · 0.8 log(1 + 0.8 exp(z))."""
    return (1 - mixing) * np.exp(0.6 * latent) + mixing * 0.8 * np.log1p(0.8 * np.exp(latent))


def grid_points(grid: int) -> dict[str, tuple[float, float]]:
    """The (ρ, λ) of each distribution: ρ from −0.8 to 0.8, and λ from 0 to 1."""
    points = product(np.linspace(-0.8, 0.8, grid).tolist(), np.linspace(0, 1, grid).tolist())
    return {f"rho{rho:+.3f}_lambda{mixing:.3f}": (rho, mixing) for rho, mixing in points}


def simulate(
    dimension: int, draws: int, grid: int, seed: int, stream: str = "sample", model: str = "nonparanormal"
) -> Cohort:
    """Latent correlations are ρ^|j − k|. Each stream is independent of the others."""
    lags = np.abs(np.arange(dimension)[:, None] - np.arange(dimension))
    samples = {}
    for name, (rho, mixing) in grid_points(grid).items():
        rng = generator(seed, "simulation", dimension, stream, name)
        latent = rng.standard_normal((draws, dimension)) @ np.linalg.cholesky(rho**lags).T
        if model == "t-copula":
            latent = _t_copula(latent, rng)
        elif model == "mixture":
            latent = _two_clusters(latent, mixing, rng)
        samples[name] = observed(latent, mixing)
    return Cohort._of_arrays(samples)


def _t_copula(latent: Floats, rng: np.random.Generator) -> Floats:
    """Two degrees of freedom, mapped back to normal marginals: only the copula differs from the paper's."""
    from scipy.special import ndtri, stdtr

    heavy = latent / np.sqrt(rng.chisquare(2, (len(latent), 1)) / 2)
    return np.asarray(-np.sign(heavy) * ndtri(stdtr(2, -np.abs(heavy))))


def _two_clusters(latent: Floats, mixing: float, rng: np.random.Generator) -> Floats:
    """Equal clusters at ±(1 + λ) in every coordinate, scaled back to unit variance. ρ acts within a cluster."""
    return np.asarray((latent + rng.choice([-1.0, 1.0], (len(latent), 1)) * (1 + mixing)) / np.hypot(1, 1 + mixing))
