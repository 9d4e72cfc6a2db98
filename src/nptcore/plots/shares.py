"""Shares as bars: of the distance's parts, and of the variation that each covariate explains."""

import numpy as np
import pandas as pd

from nptcore.plots.canvas import PAGE_WIDTH, Figure, add_dots, panels
from nptcore.plots.colours import BLACK, BLUE, SKY
from nptcore.plots.text import distinct, left_out

_MOST_SHOWN = 12


def parts_figure(title: str, table: pd.DataFrame, names: list[str]) -> Figure:
    shown = (100 * table.filter(like="share").fillna(0)).assign(name=distinct(names, 32)).nlargest(_MOST_SHOWN, "share")
    figure, axes = panels(title, (PAGE_WIDTH, 1.1 + 0.22 * len(shown)), note=left_out(len(shown), len(names), "parts"))
    axis = axes[0, 0]
    rows = -np.arange(len(shown))
    axis.barh(rows, shown["share"], 0.7, color=SKY)
    axis.hlines(rows, shown["lower_quartile_share"], shown["upper_quartile_share"], color=BLUE)
    add_dots(axis, shown["median_share"], rows, BLUE, 4)
    axis.set_yticks(rows, [f"{row.name} ({row.share:.1f}%)" for row in shown.itertuples()])
    axis.set_xlim(left=0)
    axis.set_xlabel(
        "Share of the squared distance (%). Bars: over all pairs.\nDots and lines: a pair's median and quartiles."
    )
    return figure


def explained_figure(title: str, labels: list[str], table: pd.DataFrame) -> Figure:
    figure, axes = panels(title, (PAGE_WIDTH, 0.9 + 0.28 * len(table)))
    axis = axes[0, 0]
    rows = -np.arange(len(table))
    shares = 100 * table[["r_squared", "r_squared_chance"]].astype(float)
    axis.barh(rows, shares["r_squared"].fillna(0), 0.6, color=SKY)
    add_dots(axis, shares["r_squared_chance"], rows, BLACK, 4)
    results = [f"p = {p:.2g}" if p > 0 else "not tested" for p in table["p_value"]]
    axis.set_yticks(rows, [f"{name} ({result})" for name, result in zip(distinct(labels, 28), results, strict=True)])
    axis.set_xlim(left=0)
    axis.set_xlabel(
        "Variation explained (%), with the p of the whole distance.\nA dot marks what no effect would give, with each "
        "group's own spread."
    )
    return figure
