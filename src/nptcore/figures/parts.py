"""Each part's share of squared NPT."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from nptcore.arrays import Floats
from nptcore.figures.style import BLUE, SKY, panels, plain

_MOST_PARTS = 25


def part_shares(names: Sequence[str], overall: Floats, quartiles: Floats) -> Figure:
    """`quartiles` has a row for each part: the lower quartile, median and upper quartile of its share of one pair."""
    shown = np.sort(np.argsort(-overall, kind="stable")[:_MOST_PARTS])
    figure, (axis,) = panels(1, 1, 1.5 + 0.32 * len(shown), 5.5)
    rows, (low, middle, high) = -np.arange(len(shown)), quartiles[shown].T
    axis.barh(rows, overall[shown], height=0.7, color=SKY, label="Of the sum over pairs")
    label = "Of one pair: median and quartiles"
    axis.errorbar(middle, rows, xerr=[middle - low, high - middle], fmt="o", color=BLUE, ms=3.5, lw=1, label=label)
    axis.set_yticks(rows, [f"{plain(names[part], 32)} ({overall[part]:.1%})" for part in shown])
    hidden = f" ({len(shown)} largest of {len(names)} parts)" if len(shown) < len(names) else ""
    axis.set(xlim=(0, 1), xlabel=f"Share of squared NPT{hidden}")
    axis.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside lower center", ncols=2)
    return figure
