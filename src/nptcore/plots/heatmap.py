"""All distances, with similar subjects side by side."""

from typing import Any

import numpy as np
import pandas as pd

from nptcore.core.covariates import is_numeric, largest_groups
from nptcore.plots.canvas import PAGE_WIDTH, Figure, add_legend, panels, shades
from nptcore.plots.colours import BLACK, CATEGORIES, MISSING_GREY
from nptcore.plots.text import distinct, plain, wrapped
from nptcore.support.arrays import Floats

_MOST_LABELS = 32
_MOST_GROUPS = 6
# Enlarging the numbers, and not their four colour channels, gives the same pixels sooner.
_PIXELS = {"aspect": "auto", "interpolation": "none", "interpolation_stage": "data"}


def clustered_heatmap(title: str, distances: Floats, covariates: pd.DataFrame) -> Figure:
    """Average linkage. `covariates` is indexed by id, in the matrix's order."""
    from scipy.cluster.hierarchy import dendrogram, linkage

    count = len(distances)
    condensed = distances[np.triu_indices(count, 1)]
    tree = dendrogram(linkage(condensed, "average", optimal_ordering=count <= 400), no_plot=True)
    order = tree["leaves"]
    heights = [0.55, *[0.42] * covariates.shape[1], 4.0]
    figure, axes = panels(title, (PAGE_WIDTH, 0.6 + sum(heights)), len(heights), height_ratios=heights)
    figure.lettered = []
    top, *strips, matrix = axes[:, 0]
    x, y = (np.pad(tree[key], ((0, 0), (0, 1)), constant_values=np.nan).ravel() for key in ("icoord", "dcoord"))
    top.plot(x / 10, y, color=BLACK, linewidth=0.4)
    top.set(xlim=(0, count), yticks=[])
    for axis, (_, values) in zip(strips, covariates.iloc[order].items(), strict=True):
        _add_strip(axis, values)
    most = float(np.quantile(condensed, 0.99)) or 1.0  # a few outliers would wash out the rest
    image = matrix.imshow(distances[np.ix_(order, order)], "magma_r", vmin=0, vmax=most, **_PIXELS)
    figure.colorbar(image, cax=matrix.inset_axes((1.03, 0, 0.04, 1)), label="Distance")
    names = distinct(covariates.index[order], 18) if count <= _MOST_LABELS else []
    matrix.set_yticks(range(len(names)), names)
    for axis in axes[:, 0]:
        axis.set(frame_on=False, xticks=[])
        axis.tick_params(length=0)
    return figure


def _add_strip(axis: Any, values: pd.Series) -> None:
    from matplotlib.colors import to_rgba_array

    colours: dict[str, Any]
    if is_numeric(values) and values.count():
        low, high = values.min(), values.max()
        image = shades((values - low) / (high - low or 1))
        image[values.isna()] = to_rgba_array(MISSING_GREY)
        colours = dict(zip((f"{low:.4g}", f"{high:.4g} "), shades([0, 1]), strict=True))
    else:
        colours = dict(zip(largest_groups(values, _MOST_GROUPS), CATEGORIES, strict=False))
        image = to_rgba_array([colours.get(value, MISSING_GREY) for value in values])
    axis.imshow(image[None], **_PIXELS)
    axis.set_yticks([0], [wrapped(plain(values.name), 22, 3)])
    if colours:
        entries = [(text, colour, "s") for text, colour in zip(distinct(colours, 10), colours.values(), strict=True)]
        add_legend(axis, entries, most_rows=3)
