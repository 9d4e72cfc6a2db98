"""Are there clusters?"""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nptcore.methods.compute import distance_matrix
from nptcore.report.question import Answer, Inquiry, Question
from nptcore.report.style import (
    CATEGORIES,
    CONTINUOUS,
    MISSING_GREY,
    PAGE_WIDTH,
    HouseFigure,
    distinct,
    legend_beside,
    plain,
    titled,
)
from nptcore.support.arrays import Floats

_MOST_SUBJECTS = 900  # about one pixel each
_MOST_LABELS = 45


def answer(inquiry: Inquiry) -> Answer:
    cohort, scope = inquiry.sample(_MOST_SUBJECTS)
    figure = clustered_heatmap(distance_matrix(cohort, inquiry.method).distances, inquiry.colours(cohort.ids))
    return Answer(figures={"heatmap": titled(figure, f"{inquiry.title}: {scope}")})


def clustered_heatmap(distances: Floats, covariates: pd.DataFrame) -> Figure:
    """Average linkage. `covariates` is indexed by id, in the matrix's order."""
    import seaborn
    from scipy.cluster.hierarchy import dendrogram, linkage
    from scipy.spatial.distance import squareform

    count, strips, condensed = len(distances), covariates.shape[1], squareform(distances)
    figure = HouseFigure(figsize=(PAGE_WIDTH * 0.9, 6.2 + 0.4 * strips), layout="constrained")
    heights = [0.8, *[0.35] * strips, 5]
    cells = figure.subplots(len(heights), 2, height_ratios=heights, width_ratios=[5, 1.2], squeeze=False)
    tree = dendrogram(linkage(condensed, "average", optimal_ordering=True), no_plot=True)
    order, branches = tree["leaves"], np.dstack([np.array(tree["icoord"]) / 10, tree["dcoord"]])
    cells[0, 0].add_collection(LineCollection(list(branches), colors="black", linewidths=0.4))
    cells[0, 0].set(xlim=(0, count), ylim=(0, 1.02 * branches[..., 1].max() or 1))
    for cell in (cells[0, 0], *cells[:, 1]):
        cell.set_axis_off()

    look = {"aspect": "auto", "interpolation": "nearest"}
    for (cell, key), (name, values) in zip(cells[1:-1], covariates.iloc[order].items(), strict=True):
        if values.dtype.kind == "f" and values.count():
            cell.set_facecolor(MISSING_GREY)
            image = cell.imshow(values.to_numpy()[None], cmap=CONTINUOUS, **look)
            figure.colorbar(image, cax=key.inset_axes((0, 0.6, 1, 0.4)), orientation="horizontal").ax.tick_params(pad=1)
        else:
            colours = dict(zip(sorted(values.value_counts().index[:6]), CATEGORIES, strict=False))
            cell.imshow(to_rgba_array([colours.get(value, MISSING_GREY) for value in values])[None], **look)
            patches = [Patch(color=colour) for colour in colours.values()]
            place = {"loc": "center left", "bbox_to_anchor": (0, 0.5), "borderaxespad": 0, "columnspacing": 0.8}
            legend_beside(key, patches, distinct(colours, 10), ncols=2, fontsize=5, handlelength=0.8, **place)
        cell.set_yticks([0], [plain(name, 22)])
        cell.set_xticks([])

    cell, key = cells[-1]
    seaborn.heatmap(
        distances[np.ix_(order, order)],
        vmin=0,
        vmax=float(np.quantile(condensed, 0.99)) or 1.0,  # a few outliers would wash out the rest
        cmap="magma_r",
        cbar_kws={"label": "Distance", "extend": "max"},
        cbar_ax=key.inset_axes((0, 0.2, 0.15, 0.6)),
        xticklabels=False,
        yticklabels=distinct(covariates.index[order], 18) if count <= _MOST_LABELS else False,
        rasterized=True,
        ax=cell,
    )
    cell.tick_params(axis="y", labelsize=5, labelrotation=0)
    return figure


QUESTION = Question(
    58,
    "Are there clusters?",
    answer,
    figures={
        "heatmap": "The distances, with subjects ordered by average-linkage clustering. Light blocks on the diagonal "
        "are similar subjects. In the strips, grey is unknown or rare. The colours stop at the 99th percentile."
    },
)
