"""NPT in plain NumPy and SciPy, sharing no code with nptcore: the baseline for speed and a check on values."""

import numpy as np
from scipy import stats

# name: (subjects, observations each, variables)
WORKLOADS = {
    "grid-d2": (100, 200, 2),
    "grid-d5": (100, 200, 5),
    "shhs-size": (723, 335, 2),
    "wide": (300, 1000, 10),
}


def lognormal_samples(subjects, size, dimension, seed=0):
    rng = np.random.default_rng(seed)
    index = np.arange(dimension)
    samples = []
    for rho in rng.uniform(-0.8, 0.8, subjects):
        factor = np.linalg.cholesky(rho ** abs(index[:, None] - index))
        samples.append(np.exp(0.6 * rng.standard_normal((size, dimension)) @ factor.T))
    return samples


def tau_a(sample):
    size, dimension = sample.shape
    share_untied = []
    for column in sample.T:
        runs = np.unique(column, return_counts=True)[1]
        share_untied.append(1 - (runs * (runs - 1)).sum() / (size * (size - 1)) if size > 1 else 0)
    tau = np.eye(dimension)
    for j in range(dimension):
        for k in range(j):
            if (both := share_untied[j] * share_untied[k]) > 0:
                tau[j, k] = tau[k, j] = stats.kendalltau(sample[:, j], sample[:, k]).statistic * both**0.5
    return tau


def spectral(function, matrix):
    values, vectors = np.linalg.eigh(matrix)
    return vectors @ np.diag(function(np.maximum(values, 0))) @ vectors.T


def correlation(sample, shrinkage=0.0):
    current = np.sin(np.pi * tau_a(sample) / 2)
    if np.linalg.eigvalsh(current).min() < 0:
        dykstra = 0
        for _ in range(50_000):
            start = current - dykstra
            current = spectral(lambda values: values, start)
            dykstra, gap = current - start, abs(current.diagonal() - 1).max()
            np.fill_diagonal(current, 1)
            if gap < 1e-13:
                break
    return current + shrinkage * (np.eye(len(current)) - current)


def squared_bures(matrices):
    matrices = np.array(matrices)
    traces = np.trace(matrices, axis1=1, axis2=2)
    upper = np.zeros((len(matrices), len(matrices)))
    for i, matrix in enumerate(matrices):
        root = spectral(np.sqrt, matrix)
        eigenvalues = np.linalg.eigvalsh(root @ matrices[i + 1 :] @ root)
        upper[i, i + 1 :] = traces[i] + traces[i + 1 :] - 2 * np.sqrt(np.maximum(eigenvalues, 0)).sum(axis=1)
    return upper + upper.T


def squared_euclidean(rows):
    rows = rows - rows.mean(axis=0)
    gram = rows @ rows.T
    return gram.diagonal()[:, None] + gram.diagonal() - 2 * gram


def squared_npt(samples, grid_size=100, quadrature="trapezoid", shrinkage=0.0, dependence_weight=1.0):
    if quadrature == "midpoint":
        levels, weights = np.arange(1, 2 * grid_size, 2) / (2 * grid_size), np.ones(grid_size)
    else:
        levels, weights = np.linspace(0, 1, grid_size), np.r_[0.5, np.ones(grid_size - 2), 0.5]
    weights = weights / weights.sum()
    curves = np.array([np.quantile(sample, levels, axis=0).T for sample in samples])
    marginal = squared_euclidean((curves * np.sqrt(weights)).reshape(len(samples), -1))
    latent = np.array([correlation(sample, shrinkage) for sample in samples])
    return np.maximum(marginal + dependence_weight * squared_bures(latent), 0)


def squared_euclidean_npt(samples, cells=64):
    """The sum of three terms, pair by pair: the marginals, plus the covariances' roots, minus the slopes."""
    edges = np.r_[0, stats.norm.cdf(np.linspace(-3.3, 3.3, cells + 1)[1:-1]), 1]
    widths = np.diff(edges)
    normal = -np.diff(stats.norm.pdf(stats.norm.ppf(edges))) / widths
    normal /= np.sqrt(np.sum(widths * normal**2))
    curves, slopes, roots = [], [], []
    for sample in samples:
        steps = np.arange(len(sample) + 1) / len(sample)
        shared = np.clip(np.minimum(edges[1:, None], steps[1:]) - np.maximum(edges[:-1, None], steps[:-1]), 0, None)
        curves.append(shared @ np.sort(sample, axis=0) / widths[:, None])
        slopes.append((widths * normal) @ curves[-1])
        by_rank, scores = -np.diff(stats.norm.pdf(stats.norm.ppf(steps))), []
        for column in sample.T:
            levels = np.unique(column, return_inverse=True)[1]
            means = np.bincount(np.sort(levels), by_rank) / np.bincount(levels)
            scores.append(means[levels] / np.linalg.norm(means[levels]) if len(means) > 1 else np.zeros(len(column)))
        left, values, _ = np.linalg.svd(np.array(scores) * slopes[-1][:, None], full_matrices=False)
        roots.append(left @ np.diag(values) @ left.T)
    terms = [np.array(curves) * np.sqrt(widths)[:, None], np.array(roots), np.array(slopes)]
    marginal, root, slope = (squared_euclidean(term.reshape(len(samples), -1)) for term in terms)
    return np.maximum(marginal + root - slope, 0)
