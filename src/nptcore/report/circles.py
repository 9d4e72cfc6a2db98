"""MDS coordinates as hollow circles, coloured by a covariate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nptcore.report.style import (
    BLUE,
    CATEGORIES,
    CONTINUOUS,
    MISSING_GREY,
    PAGE_WIDTH,
    distinct,
    legend_beside,
    panels,
    plain,
)
from nptcore.support.arrays import Floats

_MARKERS = "os^"
_MOST_CATEGORIES = len(CATEGORIES) * len(_MARKERS) - 1


def stacked_embeddings(embeddings: Mapping[str, Floats], covariate: pd.Series | None) -> Figure:
    """The same subjects under several methods, one above the other, on the same axes."""
    figure, axes = panels(len(embeddings), 1, 0.5 + 2.6 * len(embeddings), 5.5, sharex=True, sharey=True)
    for axis, (title, coordinates) in zip(axes, embeddings.items(), strict=True):
        key = _circles(axis, coordinates, covariate)
        axis.set(title=title, ylabel="MDS 2")
    axes[-1].set_xlabel("MDS 1")
    _explain(figure, axes, covariate, *key)
    return figure


def cohort_embedding(coordinates: Floats, explained: Sequence[float], covariates: pd.DataFrame) -> Figure:
    """One panel for each covariate."""
    series = [column for _, column in covariates.items()] or [None]
    figure, axes = panels(len(series), 1, 0.6 + 3.0 * len(series), PAGE_WIDTH * 0.8)
    for axis, covariate in zip(axes, series, strict=True):
        _explain(figure, [axis], covariate, *_circles(axis, coordinates, covariate))
        axis.set(xlabel=f"MDS 1 ({explained[0]:.1%} of variance)", ylabel=f"MDS 2 ({explained[1]:.1%})")
    return figure


def _circles(axis: Axes, points: Floats, covariate: pd.Series | None) -> tuple[list[Line2D], ScalarMappable | None]:
    dense = len(points) > 2000

    def draw(chosen: Any, colours: Any, marker: str = "o") -> None:
        look: dict[str, Any] = {"s": 3, "linewidths": 0.25} if dense else {"s": 16, "linewidths": 0.7}
        axis.scatter(*points[chosen].T, marker=marker, facecolors="none", edgecolors=colours, rasterized=dense, **look)

    def entry(label: str, colour: str, marker: str = "o") -> Line2D:
        return Line2D([], [], linestyle="", marker=marker, mfc="none", mec=colour, markersize=4.5, label=label)

    if covariate is None:
        draw(slice(None), BLUE)
        return [], None
    known, entries, scale = covariate.notna().to_numpy(), [], None
    draw(~known, MISSING_GREY)
    if known.any() and covariate.dtype.kind == "f":
        scale = ScalarMappable(Normalize(covariate.min(), covariate.max()), colormaps[CONTINUOUS])
        draw(known, scale.to_rgba(covariate.to_numpy()[known]))
    elif known.any():
        counts = covariate.value_counts()
        common = sorted(counts.index[:_MOST_CATEGORIES])
        groups = {label: [name] for label, name in zip(distinct(common, 24), common, strict=True)}
        if rare := list(counts.index[_MOST_CATEGORIES:]):
            groups[f"{len(rare):,} rarer values"] = rare
        for index, (label, members) in enumerate(groups.items()):
            colour, marker = CATEGORIES[index % len(CATEGORIES)], _MARKERS[index // len(CATEGORIES)]
            draw(covariate.isin(members).to_numpy(), colour, marker)
            entries.append(entry(label, colour, marker))
    if not known.all():
        entries.append(entry(f"unknown ({np.sum(~known):,})", MISSING_GREY))
    return entries, scale


def _explain(
    figure: Figure, axes: list[Axes], covariate: pd.Series | None, entries: list[Line2D], scale: ScalarMappable | None
) -> None:
    if covariate is None:
        return
    name = plain(covariate.name)
    if scale is not None:
        figure.colorbar(scale, ax=axes, label=name, aspect=25 * len(axes))
        if entries:
            axes[0].legend(handles=entries, loc="lower right", bbox_to_anchor=(1, 1), borderpad=0, handletextpad=0)
    else:
        labels = [str(entry.get_label()) for entry in entries]
        legend_beside(axes[0], entries, labels, title=name, ncols=1 + len(entries) // 15)
