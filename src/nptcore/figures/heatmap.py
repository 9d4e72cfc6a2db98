"""A distance matrix in the order of its clusters, with a strip for each covariate."""

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.cluster.hierarchy import dendrogram, linkage
from scipy.spatial.distance import squareform

from nptcore.arrays import Floats
from nptcore.figures.style import CATEGORIES, CONTINUOUS, MISSING_GREY, PAGE_WIDTH, plain

_MOST_LABELS = 40


def clustered_heatmap(distances: Floats, covariates: pd.DataFrame) -> Figure:
    """Average linkage. `covariates` is indexed by id, in the matrix's order."""
    count, strips, condensed = len(distances), covariates.shape[1], squareform(distances)
    figure = Figure(figsize=(PAGE_WIDTH * 0.9, 6.2 + 0.3 * strips), layout="constrained")
    heights = [0.8, *[0.28] * strips, 5]
    cells = figure.subplots(len(heights), 2, height_ratios=heights, width_ratios=[5, 1.1], squeeze=False)
    tree = dendrogram(linkage(condensed, "average", optimal_ordering=True), no_plot=True)
    order = tree["leaves"]
    for across, height in zip(tree["icoord"], tree["dcoord"], strict=True):
        cells[0, 0].plot(np.array(across) / 10, height, color="black", linewidth=0.4)
    cells[0, 0].set_xlim(0, count)
    for cell in (cells[0, 0], *cells[:, 1]):
        cell.set_axis_off()

    look = {"aspect": "auto", "interpolation": "nearest"}
    for (cell, key), name in zip(cells[1:-1], covariates, strict=True):
        values = covariates[name].iloc[order]
        if values.dtype.kind == "f" and values.count():
            cell.set_facecolor(MISSING_GREY)
            image = cell.imshow(values.to_numpy()[None], cmap=CONTINUOUS, **look)
            figure.colorbar(image, cax=key.inset_axes((0, 0.5, 1, 0.5)), orientation="horizontal").ax.tick_params(pad=1)
        else:
            colours = dict(zip(sorted(values.value_counts().index[: len(CATEGORIES)]), CATEGORIES, strict=False))
            cell.imshow(to_rgba_array([colours.get(value, MISSING_GREY) for value in values])[None], **look)
            patches = [Patch(color=colour, label=f" {plain(label, 10)}") for label, colour in colours.items()]
            key.legend(handles=patches, loc="center left", ncols=2, fontsize=5, borderaxespad=0, handlelength=0.8)
        cell.set_yticks([0], [plain(name, 16)])
        cell.set_xticks([])

    cell, key = cells[-1]
    top = float(np.quantile(condensed, 0.99)) or 1.0  # a few outliers would wash out the rest
    image = cell.imshow(distances[np.ix_(order, order)], cmap="magma_r", vmin=0, vmax=top, **look)
    labels = [plain(name, 16) for name in covariates.index[order]] if count <= _MOST_LABELS else []
    cell.set_yticks(range(len(labels)), labels, fontsize=5)
    cell.set_xticks([])
    figure.colorbar(image, cax=key.inset_axes((0, 0.2, 0.15, 0.6)), label="NPT distance", extend="max")
    return figure
