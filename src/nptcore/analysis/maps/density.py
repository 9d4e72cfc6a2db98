"""Gaussian kernel densities with Scott's bandwidth, for figures. Importing scipy.stats would delay the page a
second."""

from collections.abc import Sequence

import numpy as np
from contourpy import contour_generator

from nptcore.support.arrays import Floats, pearson

_STEPS = 60


def curve_density(values: Floats, smoothing: float) -> tuple[Floats, Floats]:
    """A grid over the values' range, and the density there."""
    grid = np.linspace(values.min(), values.max(), 2 * _STEPS)
    width = smoothing * values.std(ddof=1) * len(values) ** -0.2
    return grid, np.exp(-0.5 * ((grid[:, None] - values) / width) ** 2).mean(axis=1) / (width * np.sqrt(2 * np.pi))


def contours(points: Floats, outside: Sequence[float]) -> Floats:
    """Lines within the points' range, parted by NaN, that leave these shares of the density outside."""
    if len(points) < 5 or not abs(pearson(*points.T)) < 1 - 1e-9:  # no density exists in the plane
        return np.empty((0, 2))
    low = points.min(axis=0)
    span = np.ptp(points, axis=0)
    unit = (points - low) / span
    steps = np.linspace(0, 1, _STEPS)
    whitening = np.linalg.inv(np.linalg.cholesky(np.cov(unit.T) * len(unit) ** (-1 / 3))).T
    x, y = (unit @ whitening).T.astype(np.float32)
    grid = (np.dstack(np.meshgrid(steps, steps)) @ whitening).astype(np.float32)
    density = np.array(
        [np.exp(-0.5 * ((r[:, :1] - x) ** 2 + (r[:, 1:] - y) ** 2).clip(max=150)).sum(axis=1) for r in grid]
    )
    ordered = np.sort(density, axis=None)
    heights = ordered[np.searchsorted(np.cumsum(ordered) / ordered.sum(), outside)]
    tracer = contour_generator(steps, steps, density)
    gap = np.full((1, 2), np.nan)
    pieces = [np.asarray(piece) for height in heights for line in tracer.lines(height) for piece in (line, gap)]
    return np.asarray(low + span * np.vstack([gap, *pieces]))
