"""MDS coordinates as hollow circles, coloured by a covariate."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from nptcore.plots.canvas import MOST_VECTOR_DOTS, Entry, add_legend, extent, panels
from nptcore.plots.colours import BLUE, CATEGORIES, MISSING_GREY
from nptcore.plots.text import distinct, plain, wrapped
from nptcore.report.text.words import largest_groups
from nptcore.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = "os^"
_MOST_CATEGORIES = len(CATEGORIES) * len(_MARKERS) - 1


def stacked_mds_figure(title: str, embeddings: Mapping[str, Floats], covariate: pd.Series | None) -> "Figure":
    """The same subjects under several methods, one above the other, on the same axes."""
    figure, axes = _column(title, len(embeddings))
    xlim = extent([points[:, 0] for points in embeddings.values()])
    ylim = extent([points[:, 1] for points in embeddings.values()])
    for axis, (name, points) in zip(axes, embeddings.items(), strict=True):
        _add_subjects(axis, points, covariate)
        axis.set(title=name, xlabel="MDS 1", ylabel="MDS 2", xlim=xlim, ylim=ylim)
    return figure


def mds_figure(title: str, points: Floats, explained: Sequence[float], covariates: pd.DataFrame) -> "Figure":
    """One panel for each covariate."""
    columns = [column for _, column in covariates.items()] or [None]
    figure, axes = _column(title, len(columns))
    for axis, column in zip(axes, columns, strict=True):
        _add_subjects(axis, points, column)
        axis.set(xlabel=f"MDS 1 ({explained[0]:.1%} of variance)", ylabel=f"MDS 2 ({explained[1]:.1%})")
    return figure


def _column(title: str, count: int) -> tuple["Figure", Any]:
    figure, axes = panels(title, (6.0, 0.4 + 2.9 * count), rows=count)
    return figure, axes[:, 0]


def _add_subjects(axis: Any, points: Floats, covariate: pd.Series | None) -> None:
    size = 1.7 if len(points) > 2000 else 4.0
    is_dense = len(points) > MOST_VECTOR_DOTS

    def add_circles(chosen: Floats, colour: str, marker: str = "o") -> None:
        axis.plot(*chosen.T, marker, color=colour, ms=size, mfc="none", mew=size / 6, rasterized=is_dense)

    if covariate is None:
        add_circles(points, BLUE)
        return
    known = covariate.notna().to_numpy()
    unknown = int((~known).sum())
    add_circles(points[~known], MISSING_GREY)
    if known.any() and covariate.dtype.kind == "f":
        circles = axis.scatter(*points[known].T, size**2, covariate[known], linewidths=size / 6, rasterized=is_dense)
        label = wrapped(plain(covariate.name), 40) + (f"\n(grey: {unknown:,} unknown)" if unknown else "")
        axis.figure.colorbar(circles, ax=axis, label=label)
        colours = circles.to_rgba(covariate[known].to_numpy())
        circles.set(array=None, facecolor="none", edgecolor=colours)
        return
    common = largest_groups(covariate, _MOST_CATEGORIES)
    groups = {label: [value] for label, value in zip(distinct(common, 22), common, strict=True)}
    if rare := [value for value in covariate.dropna().unique() if value not in common]:
        groups[f"{len(rare):,} rarer values"] = rare
    entries: list[Entry] = []
    for index, (label, members) in enumerate(groups.items()):
        colour = CATEGORIES[index % len(CATEGORIES)]
        marker = _MARKERS[index // len(CATEGORIES)]
        add_circles(points[covariate.isin(members).to_numpy()], colour, marker)
        entries.append((label, colour, marker))
    if unknown:
        entries.append((f"unknown ({unknown:,})", MISSING_GREY, "o"))
    add_legend(axis, entries, plain(covariate.name, 24), most_rows=16)
