"""Spearman correlations over redraws, beside the paper's."""

import pandas as pd
from matplotlib.figure import Figure

from nptcore.figures.style import method_colour, method_label, panels


def redraw_ranges(summary: pd.DataFrame, reference: str) -> Figure:
    figure, (axis,) = panels(1, 1, 1.5 + 0.3 * len(summary), 5.5)
    for position, row in enumerate(summary.itertuples()):
        axis.plot([row.lowest, row.highest], [-position] * 2, color=method_colour(row.method), linewidth=1.5)
        axis.plot(row.mean, -position, "o", color=method_colour(row.method), markersize=5)
        axis.plot(row.quoted_from_paper, -position, "x", color="black", markersize=5)
    axis.set_yticks([-position for position in range(len(summary))], map(method_label, summary["method"]))
    axis.set(xlabel=f"Spearman correlation with {method_label(reference)}", ylim=(0.5 - len(summary), 0.5))
    axis.plot([], [], "o-", color="grey", markersize=5, label=f"Mean and range of {summary['redraws'].max()} redraws")
    if summary["quoted_from_paper"].count():
        axis.plot([], [], "x", color="black", markersize=5, label="Quoted from the paper")
    figure.legend(loc="outside lower center", ncols=2)
    return figure
