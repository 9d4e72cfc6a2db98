"""A few subjects' own observations."""

import numpy as np

from nptcore.analysis.maps.density import contours
from nptcore.plots.canvas import PAGE_WIDTH, Figure, add_dots, extent, panels
from nptcore.plots.colours import BLUE, VERMILION
from nptcore.support.arrays import Floats

_MOST_POINTS = 2000
_OUTSIDE = (0.1, 0.3, 0.5, 0.75)  # the share of the density outside each contour


def examples_figure(title: str, samples: dict[str, Floats], labels: list[str], note: str) -> Figure:
    figure, axes = panels(title, (PAGE_WIDTH, 2.8), 1, len(samples), note, sharex=True, sharey=True)
    for axis, (heading, sample) in zip(axes[0], samples.items(), strict=True):
        if len(labels) == 1:
            heights, edges = np.histogram(sample[:, 0], 30, extent([sample]), density=True)
            axis.stairs(heights, edges, fill=True, color=BLUE, alpha=0.8)
        else:
            points = sample[np.linspace(0, len(sample) - 1, min(len(sample), _MOST_POINTS), dtype=int), ::-1]
            add_dots(axis, points[:, 0], points[:, 1], BLUE, 2.2, 0.5)
            axis.plot(*contours(points, _OUTSIDE).T, color=VERMILION, linewidth=0.7)
            if len(sample) > _MOST_POINTS:
                heading += f"\n{_MOST_POINTS:,} observations shown"
        axis.set(title=heading, xlabel=labels[-1])
    axes[0, 0].set_ylabel(labels[0] if len(labels) > 1 else "Density")
    return figure
