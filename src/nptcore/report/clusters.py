"""All distances, with similar subjects side by side."""

import numpy as np
import pandas as pd

from nptcore.drawing.chart import Chart, Key, Line, Panel
from nptcore.drawing.colours import BLACK, CATEGORIES, MAGMA, MISSING_GREY, as_bytes, named_shades, shades
from nptcore.drawing.text import distinct, plain
from nptcore.methods.compute import distance_matrix
from nptcore.report.circles import colour_bar, limits_of
from nptcore.report.question import Answer, Inquiry, Question
from nptcore.support.arrays import Floats

_MOST_SUBJECTS = 900  # about one pixel each
_MOST_LABELS, _MOST_GROUPS = 32, 6


def answer(inquiry: Inquiry) -> Answer:
    cohort, scope = inquiry.sample(_MOST_SUBJECTS)
    is_known = cohort is inquiry.cohort and inquiry.squared is not None
    squared = np.asarray(inquiry.squared) if is_known else distance_matrix(cohort, inquiry.method).squared
    chart = clustered_heatmap(f"{inquiry.title}: {scope}", np.sqrt(squared), inquiry.colours(cohort.ids))
    return Answer(figures={"heatmap": chart})


def clustered_heatmap(title: str, distances: Floats, covariates: pd.DataFrame) -> Chart:
    """Average linkage. `covariates` is indexed by id, in the matrix's order."""
    from scipy.cluster.hierarchy import dendrogram, linkage

    count, condensed = len(distances), distances[np.triu_indices(len(distances), 1)]
    tree = dendrogram(linkage(condensed, "average", optimal_ordering=count <= 400), no_plot=True)
    x, y = (np.pad(tree[key], ((0, 0), (0, 1)), constant_values=np.nan).ravel() for key in ("icoord", "dcoord"))
    rows = [[Panel([Line(x / 10, y, BLACK, 0.4)], xlim=(0, count), framed=False)]]
    order, heights = tree["leaves"], [40.0]
    for name, values in covariates.iloc[order].items():
        rows.append([_strip(plain(name, 22), values)])
        heights.append(33 if values.dtype.kind != "f" and values.nunique() > 2 else 22)
    most = float(np.quantile(condensed, 0.99)) or 1.0  # a few outliers would wash out the rest
    names = distinct(covariates.index[order], 18) if count <= _MOST_LABELS else []
    ticks = {count - 0.5 - row: name for row, name in enumerate(names)}
    matrix = Panel(
        ylim=(0, count), yticks=ticks, image=shades(distances[np.ix_(order, order)] / most, MAGMA), framed=False
    )
    return Chart(title, [*rows, [matrix, colour_bar("Distance", (0, most), MAGMA)]], [*heights, 290], 480, (1, 0.04))


def _strip(name: str, values: pd.Series) -> Panel:
    if values.dtype.kind == "f" and values.count():
        low, high = limits_of(values)
        image = shades((values.to_numpy() - low) / (high - low))
        colours = dict(zip((f"{low:.4g}", f"{high:.4g} "), named_shades([0, 1]), strict=True))
    else:
        colours = dict(zip(sorted(values.value_counts().index[:_MOST_GROUPS]), CATEGORIES, strict=False))
        image = as_bytes([colours.get(value, MISSING_GREY) for value in values])
    entries = [(text, colour, "s") for text, colour in zip(distinct(colours, 10), colours.values(), strict=True)]
    return Panel(
        ylim=(0, 1), yticks={0.5: name}, image=image[None], key=Key(entries) if entries else None, framed=False
    )


QUESTION = Question(
    58,
    "All distances, with similar subjects side by side",
    answer,
    figures={
        "heatmap": "Subjects are ordered by average-linkage clustering. Light blocks on the diagonal are similar "
        "subjects; this is no test for clusters. In the strips, grey is unknown or rare. The colours stop at the 99th "
        "percentile."
    },
)
