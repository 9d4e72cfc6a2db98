"""MDS coordinates as hollow circles, coloured by a covariate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nptcore.drawing.chart import Chart, Dots, Key, Limits, Panel
from nptcore.drawing.colours import BLUE, CATEGORIES, MISSING_GREY, VIRIDIS, named_shades, shades
from nptcore.drawing.layout import extent
from nptcore.drawing.text import distinct, plain
from nptcore.support.arrays import Floats

_MARKERS = "os^"
_MOST_CATEGORIES = len(CATEGORIES) * len(_MARKERS) - 1


def stacked_embeddings(title: str, embeddings: Mapping[str, Floats], covariate: pd.Series | None) -> Chart:
    """The same subjects under several methods, one above the other, on the same axes."""
    xlim, ylim = (extent([points[:, k] for points in embeddings.values()]) for k in (0, 1))
    rows = [
        _row(Panel(title=name, xlabel="MDS 1", ylabel="MDS 2", xlim=xlim, ylim=ylim), points, covariate)
        for name, points in embeddings.items()
    ]
    return _chart(title, rows)


def cohort_embedding(title: str, coordinates: Floats, explained: Sequence[float], covariates: pd.DataFrame) -> Chart:
    """One panel for each covariate."""
    frame = Panel(xlabel=f"MDS 1 ({explained[0]:.1%} of variance)", ylabel=f"MDS 2 ({explained[1]:.1%})")
    return _chart(title, [_row(frame, coordinates, column) for column in [c for _, c in covariates.items()] or [None]])


def _chart(title: str, rows: list[list[Panel]]) -> Chart:
    return Chart(title, rows, [175] * len(rows), 430, (1, 0.04)[: max(map(len, rows))])


def colour_bar(name: str, limits: Limits, scale: str = VIRIDIS) -> Panel:
    return Panel(ylabel=name, ylim=limits, xticks={}, image=shades(np.linspace(1, 0, 128)[:, None], scale))


def limits_of(values: pd.Series) -> Limits:
    low, high = float(values.min()), float(values.max())
    return (low, high) if low < high else extent([[low]])


def _row(frame: Panel, points: Floats, covariate: pd.Series | None) -> list[Panel]:
    def circles(chosen: Floats, colour: str | list[str], marker: str = "o") -> Dots:
        return Dots(chosen[:, 0], chosen[:, 1], colour, 1.7 if len(points) > 2000 else 4, marker=marker, hollow=True)

    if covariate is None:
        return [replace(frame, marks=[circles(points, BLUE)])]
    known, name = covariate.notna().to_numpy(), plain(covariate.name)
    marks, unknown = [circles(points[~known], MISSING_GREY)], int(np.sum(~known))
    if known.any() and covariate.dtype.kind == "f":
        low, high = limits_of(covariate)
        marks.append(circles(points[known], named_shades((covariate.to_numpy()[known] - low) / (high - low))))
        scale = colour_bar(f"{name}\n(grey: {unknown:,} unknown)" if unknown else name, (low, high))
        return [replace(frame, marks=marks), scale]
    counts, entries = covariate.value_counts(), []
    common = sorted(counts.index[:_MOST_CATEGORIES])
    groups = {label: [value] for label, value in zip(distinct(common, 22), common, strict=True)}
    if rare := list(counts.index[_MOST_CATEGORIES:]):
        groups[f"{len(rare):,} rarer values"] = rare
    for index, (label, members) in enumerate(groups.items()):
        colour, marker = CATEGORIES[index % len(CATEGORIES)], _MARKERS[index // len(CATEGORIES)]
        marks.append(circles(points[covariate.isin(members).to_numpy()], colour, marker))
        entries.append((label, colour, marker))
    entries += [(f"unknown ({unknown:,})", MISSING_GREY, "o")] if unknown else []
    return [replace(frame, marks=marks, key=Key(entries, plain(name, 24)))]
