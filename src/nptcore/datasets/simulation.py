"""The paper's simulation: a grid of nonparanormal distributions (Shao et al. 2026, section 3)."""

from itertools import product

import numpy as np

from nptcore.arrays import Floats
from nptcore.cohort import Cohort
from nptcore.seeds import generator


def observed(latent: Floats, mixing: float) -> Floats:
    """The paper's g⁻¹: (1 − λ) exp(0.6 z) + λ · 0.8 log(1 + 0.8 exp(z))."""
    return (1 - mixing) * np.exp(0.6 * latent) + mixing * 0.8 * np.log1p(0.8 * np.exp(latent))


def grid_points(grid: int) -> dict[str, tuple[float, float]]:
    """The (ρ, λ) of each distribution: ρ from −0.8 to 0.8, and λ from 0 to 1."""
    points = product(np.linspace(-0.8, 0.8, grid).tolist(), np.linspace(0, 1, grid).tolist())
    return {f"rho{rho:+.3f}_lambda{mixing:.3f}": (rho, mixing) for rho, mixing in points}


def simulate(dimension: int, draws: int, grid: int, seed: int, stream: str = "sample") -> Cohort:
    """Latent correlations are ρ^|j − k|. Each stream is independent of the others."""
    lags = np.abs(np.arange(dimension)[:, None] - np.arange(dimension))
    samples = {}
    for name, (rho, mixing) in grid_points(grid).items():
        normal = generator(seed, "simulation", dimension, stream, name).standard_normal((draws, dimension))
        samples[name] = observed(normal @ np.linalg.cholesky(rho**lags).T, mixing)
    return Cohort.from_arrays(samples)
