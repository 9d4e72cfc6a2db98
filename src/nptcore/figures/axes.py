"""What changes along each MDS axis."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from nptcore.analysis.axes import Profiles
from nptcore.arrays import Floats
from nptcore.figures.style import CATEGORIES, CONTINUOUS, panels, plain

_MOST_SHOWN = 3


def axis_profiles(axes_profiles: Sequence[Profiles], variables: Sequence[str], spreads: Floats) -> Figure:
    """A row for each axis: the quantile curves, then the latent correlations, that change most along it."""
    shown, has_pairs = min(len(variables), _MOST_SHOWN), len(variables) > 1
    figure, cells = panels(len(axes_profiles), shown + has_pairs, 0.9 + 2.0 * len(axes_profiles))
    for number, groups in enumerate(axes_profiles):
        row = cells[number * (shown + has_pairs) :]
        colours = colormaps[CONTINUOUS](np.linspace(0, 0.9, len(groups.curves)))
        change = groups.curves.var(axis=0).mean(axis=1) / spreads**2
        for cell, j in zip(row, sorted(np.argsort(-change)[:shown]), strict=False):
            lines = [
                cell.plot(groups.levels, c[j], color=k, lw=1)[0] for c, k in zip(groups.curves, colours, strict=True)
            ]
            cell.set(xlabel="Quantile level", ylabel=plain(variables[j], 28))
        row[0].set_title(f"MDS {number + 1}", loc="left", fontweight="bold")
        if has_pairs:
            first, second = np.triu_indices(len(variables), 1)
            means, cell = groups.correlations[:, first, second], row[shown]
            for pair, colour in zip(np.argsort(-means.var(axis=0))[:_MOST_SHOWN], CATEGORIES, strict=False):
                label = f" {plain(variables[first[pair]], 12)}, {plain(variables[second[pair]], 12)}"
                cell.plot(range(1, len(means) + 1), means[:, pair], "o-", color=colour, ms=3, lw=1, label=label)
            cell.set(xlabel="Group, low to high", ylabel="Latent correlation", xticks=range(1, len(means) + 1))
            cell.set_ylim(max(-1.02, means.min() - 0.2), min(1.02, means.max() + 0.2))
            cell.legend(fontsize=6)
    labels = ["1 (low)", *map(str, range(2, len(lines))), f"{len(lines)} (high)"]
    title = "Means of equal groups of subjects along the axis"
    figure.legend(lines, labels, loc="outside lower center", ncols=len(lines), title=title, title_fontsize=7)
    return figure
