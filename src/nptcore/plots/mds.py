"""MDS coordinates as hollow circles, coloured by a covariate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nptcore.core.covariates import is_numeric, largest_groups
from nptcore.plots.canvas import (
    MOST_VECTOR_DOTS,
    PAGE_WIDTH,
    Entry,
    Figure,
    add_colour_bar,
    add_dots,
    add_legend,
    extent,
    panels,
)
from nptcore.plots.colours import BLUE, CATEGORIES, MISSING_GREY, PALE_BLUE, VERMILION
from nptcore.plots.text import distinct, plain, wrapped
from nptcore.support.arrays import Floats

_MARKERS = "os^"
_MOST_CATEGORIES = len(CATEGORIES) * len(_MARKERS) - 1
_MOST_CIRCLES = 150
_FAR_MARKERS = "osD^v"


def stacked_mds_figure(title: str, embeddings: Mapping[str, Floats], covariate: pd.Series | None) -> Figure:
    """The same subjects under several methods, one above the other, on the same axes."""
    figure, axes = _grid(title, len(embeddings))
    xlim = extent([points[:, 0] for points in embeddings.values()])
    ylim = extent([points[:, 1] for points in embeddings.values()])
    for axis, (name, points) in zip(axes, embeddings.items(), strict=True):
        _add_subjects(axis, points, covariate)
        axis.set(title=name, xlabel="MDS 1", ylabel="MDS 2", xlim=xlim, ylim=ylim)
    return figure


def mds_figure(title: str, points: Floats, explained: Sequence[float], covariates: pd.DataFrame) -> Figure:
    """One panel for each covariate."""
    columns = [column for _, column in covariates.items()] or [None]
    figure, axes = _grid(title, len(columns))
    for axis, column in zip(axes, columns, strict=True):
        _add_subjects(axis, points, column)
        axis.set(xlabel=f"MDS 1 ({explained[0]:.1%} of variance)", ylabel=f"MDS 2 ({explained[1]:.1%})")
    return figure


def _grid(title: str, count: int) -> tuple[Figure, Any]:
    columns = 1 if count <= 2 else 2
    rows = -(-count // columns)
    figure, axes = panels(title, (PAGE_WIDTH, 0.4 + (3.0 if columns == 1 else 2.1) * rows), rows, columns)
    for axis in axes.flat[count:]:
        axis.remove()
    return figure, axes.flat[:count]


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
    if known.any() and is_numeric(covariate):
        circles = axis.scatter(*points[known].T, size**2, covariate[known], linewidths=size / 6, rasterized=is_dense)
        label = wrapped(plain(covariate.name), 30) + (f"\n(grey: {unknown:,} unknown)" if unknown else "")
        add_colour_bar(axis, circles, label=label)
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
    add_legend(axis, entries, wrapped(plain(covariate.name), 24), most_rows=16)


def noise_figure(title: str, places: Floats, radii: Floats, far: dict[int, str]) -> Figure:
    """`far` names some subjects, by their positions."""
    step = -(-len(places) // _MOST_CIRCLES)
    figure, axes = panels(title, (PAGE_WIDTH, 4.0), note=f"circles for one subject in {step}" if step > 1 else "")
    axis = axes[0, 0]
    x, y = places.T
    turn = np.append(np.linspace(0, 2 * np.pi, 33), np.nan)
    circles_x = x[::step, None] + radii[::step, None] * np.cos(turn)
    circles_y = y[::step, None] + radii[::step, None] * np.sin(turn)
    axis.plot(circles_x.ravel(), circles_y.ravel(), color=PALE_BLUE, linewidth=0.4)
    add_dots(axis, x, y, BLUE, 2 if len(x) < 2000 else 0.7)
    for position, marker in zip(far, _FAR_MARKERS, strict=False):
        axis.plot(x[position], y[position], marker, color=VERMILION, ms=5, mew=0)
    add_legend(
        axis, [(name, VERMILION, marker) for name, marker in zip(far.values(), _FAR_MARKERS, strict=False)], "Furthest"
    )
    axis.set(xlabel="MDS 1", ylabel="MDS 2")
    axis.set_aspect("equal", "datalim")
    return figure
