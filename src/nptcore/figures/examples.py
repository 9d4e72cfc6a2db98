"""A few subjects' observations, with density contours."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import gaussian_kde

from nptcore.analysis.agreement import pearson
from nptcore.arrays import Floats
from nptcore.figures.style import BLUE, VERMILION, panels, plain

_MOST_POINTS = 5000
_ENCLOSED = (0.9, 0.7, 0.5, 0.25)


def example_subjects(samples: Mapping[str, Floats], variables: Sequence[str]) -> Figure:
    """The first variable against the second; a histogram where there is only one."""
    figure, axes = panels(1, len(samples), 2.8, sharex=True, sharey=True)
    for axis, (title, sample) in zip(axes, samples.items(), strict=True):
        axis.set_title(title, fontsize=7.5)
        if len(variables) == 1:
            axis.hist(sample[:, 0], bins=30, density=True, color=BLUE)
            continue
        if len(sample) > _MOST_POINTS:
            sample = sample[np.linspace(0, len(sample) - 1, _MOST_POINTS).astype(int)]
            axis.set_title(f"{title}\n{_MOST_POINTS:,} observations shown", fontsize=7.5)
        axis.plot(sample[:, 1], sample[:, 0], ".", color=BLUE, ms=3.5, mew=0, alpha=0.5, rasterized=True)
        _contours(axis, sample[:, 1::-1].T)
    axes[0].set_ylabel(plain(variables[0]) if len(variables) > 1 else "Density")
    figure.supxlabel(plain(variables[min(1, len(variables) - 1)]))
    return figure


def _contours(axis: Axes, points: Floats) -> None:
    if points.shape[1] < 5 or np.ptp(points, axis=1).min() == 0 or abs(pearson(*points)) > 1 - 1e-9:
        return  # no density exists in the plane
    density = gaussian_kde(points)
    margins = 2 * np.sqrt(density.covariance.diagonal())
    x, y = np.meshgrid(*(np.linspace(v.min() - m, v.max() + m, 120) for v, m in zip(points, margins, strict=True)))
    levels = np.unique(np.quantile(density(points), 1 - np.array(_ENCLOSED)))
    heights = density(np.vstack([x.ravel(), y.ravel()])).reshape(x.shape)
    axis.contour(x, y, heights, levels=levels, colors=VERMILION, linewidths=0.7, zorder=3)
