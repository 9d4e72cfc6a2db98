"""What changes along the MDS axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nptcore.analysis.maps.axes import Profiles
from nptcore.plots.canvas import COLUMN_WIDTH, PAGE_WIDTH, Figure, add_legend, inner_levels, panels, shades
from nptcore.plots.colours import CATEGORIES
from nptcore.plots.text import distinct, left_out, wrapped
from nptcore.support.arrays import Floats

_MOST_SHOWN = 3


def axes_figure(title: str, axes_profiles: Sequence[Profiles], variables: Sequence[str], spreads: Floats) -> Figure:
    """A row for each axis: the quantile curves, then the latent correlations, that change most along it."""
    changes = [groups.curves.var(axis=0).mean(axis=1) / spreads**2 for groups in axes_profiles]
    chosen = [np.argsort(-change, kind="stable")[:2].tolist() for change in changes]
    note = left_out(len({j for own in chosen for j in own}), len(variables))
    columns, width = (3, PAGE_WIDTH) if len(variables) > 1 else (1, COLUMN_WIDTH)
    figure, axes = panels(title, (width, 0.5 + 1.8 * len(chosen)), len(chosen), columns, note)
    names = distinct(variables, 36)
    for number, (row, groups, shown) in enumerate(zip(axes, axes_profiles, chosen, strict=True), start=1):
        colours = shades(np.linspace(0, 0.9, len(groups.curves)))
        inner = inner_levels(groups.levels)
        for axis, variable in zip(row, shown, strict=False):
            for curves, colour in zip(groups.curves, colours, strict=True):
                axis.plot(100 * groups.levels[inner], curves[variable, inner], color=colour)
            axis.set(title=f"Axis {number}", xlabel="Percentile", ylabel=wrapped(names[variable], 24), xlim=(0, 100))
        labels = ["1 (low)", *map(str, range(2, len(colours))), f"{len(colours)} (high)"]
        entries = [(text, colour, "s") for text, colour in zip(labels, colours, strict=True)]
        add_legend(row[len(shown) - 1], entries, "Fifth")
        if len(variables) > 1:
            _add_correlations(row[-1], groups, distinct(variables, 11))
    return figure


def _add_correlations(axis: Any, groups: Profiles, names: Sequence[str]) -> None:
    first, second = np.triu_indices(len(names), 1)
    means = groups.correlations[:, first, second]
    pairs = np.argsort(-means.var(axis=0))[:_MOST_SHOWN]
    steps = np.arange(1, len(means) + 1)
    entries = []
    for pair, colour in zip(pairs, CATEGORIES, strict=False):
        axis.plot(steps, means[:, pair], color=colour, linewidth=1.4)
        entries.append((f"{names[first[pair]]},\n{names[second[pair]]}", colour, "s"))
    limits = max(-1.02, means[:, pairs].min() - 0.2), min(1.02, means[:, pairs].max() + 0.2)
    axis.set(xlabel="Fifth of the axis", ylabel="Correlation", ylim=limits, xticks=steps)
    if len(names) > 2:
        add_legend(axis, entries)
