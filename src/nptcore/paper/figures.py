"""The figures that only the reproduction has."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nptcore.plots.agreement import Pairs, method_colour, method_label
from nptcore.plots.canvas import PAGE_WIDTH, panels
from nptcore.plots.text import plain


def error_boxplots(title: str, datasets: Mapping[str, Pairs], reference: str) -> Figure:
    """One panel per dataset, side by side."""
    import seaborn

    methods = list(next(iter(datasets.values())))
    columns = min(len(datasets), 2)
    rows = -(-len(datasets) // columns)
    figure, grid = panels(title, (PAGE_WIDTH, 0.6 + rows * (0.5 + 0.3 * len(methods))), rows, columns, sharey=True)
    axes = grid.ravel()
    look = {"palette": list(map(method_colour, methods)), "saturation": 1, "width": 0.6, "linewidth": 0.6}
    outliers = {"marker": ".", "markersize": 2.5, "markerfacecolor": "grey", "markeredgewidth": 0, "rasterized": True}
    for axis, (heading, pairs) in zip(axes, datasets.items(), strict=False):
        axis.axvline(0, color="black", linewidth=0.6, linestyle="--")
        errors = pd.DataFrame({method_label(name): truth - values for name, (truth, values) in pairs.items()})
        seaborn.boxplot(errors, orient="y", linecolor="black", flierprops=outliers, ax=axis, **look)
        axis.set_title(plain(heading))
    for axis in axes[len(datasets) :]:
        axis.set_visible(False)
    figure.supxlabel(f"Error in squared distance: {method_label(reference)} − method")
    return figure


def redraw_ranges(title: str, summary: pd.DataFrame) -> Figure:
    figure, ((axis,),) = panels(title, (PAGE_WIDTH, 1.5 + 0.3 * len(summary)))
    for position, row in enumerate(summary.itertuples()):
        axis.plot([row.lowest, row.highest], [-position] * 2, color=method_colour(row.method), linewidth=1.5)
        axis.plot(row.mean, -position, "o", color=method_colour(row.method), markersize=5)
        axis.plot(row.quoted_from_paper, -position, "x", color="black", markersize=5)
    axis.set_yticks(-np.arange(len(summary)), map(method_label, summary["method"]))
    axis.set(
        xlabel=f"Spearman correlation with {method_label(summary['reference'][0])}", ylim=(0.5 - len(summary), 0.5)
    )
    axis.plot([], [], "o-", color="grey", markersize=5, label=f"Mean and range of {summary['redraws'].max()} redraws")
    if summary["quoted_from_paper"].count():
        axis.plot([], [], "x", color="black", markersize=5, label="Quoted from the paper")
    figure.legend(loc="outside lower center", ncols=2)
    return figure
