"""One term as a figure: the distributions themselves, each subject, and all that was tested."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import KINDS
from nptcore.analysis.association.distributions import Distributions
from nptcore.plots.canvas import PAGE_WIDTH, Figure, add_colour_bar, add_dots, add_legend, add_panels, panels, shades
from nptcore.plots.colours import BLACK, CATEGORIES, GREY, MISSING_GREY, PURPLE, SKY, VERMILION
from nptcore.plots.text import distinct, plain, wrapped
from nptcore.support.arrays import Flags, Floats, Integers

PANEL_WIDTHS = (0.35, 0.27, 0.38)  # the page cuts the figure here, to stack its panels on a phone
_MOST_LINES = 60  # of subjects, in one panel
_MOST_JOINED = 300  # people
_Y_LABELS = {"density": "Density", "shares": "Share of the rows (%)"}


@dataclass(frozen=True)
class Subjects:
    """One value of each subject, against a number or a group."""

    groups: pd.Series  # categories; for a number, its thirds
    levels: pd.Series  # of the other covariate in an interaction; or else all alike
    numbers: Floats | None
    values: Floats
    people: Integers | None  # if the covariate varies within them
    group_label: str
    level_label: str
    value_label: str
    note: str


@dataclass(frozen=True)
class Forest:
    """In standard deviations between subjects, so that the aspects share an axis."""

    labels: list[str]
    changes: Floats
    margins: Floats
    are_significant: list[bool]
    note: str


@dataclass(frozen=True)
class AspectGrid:
    variables: list[str]
    strengths: Floats  # a row for each variable; beyond ±1, an aspect stands out
    are_significant: Flags
    note: str


def answer_figure(
    title: str, shapes: Distributions, names: list[str], subjects: Subjects, tested: Forest | AspectGrid
) -> Figure:
    levels = list(subjects.levels.cat.categories)
    figure, unused = panels(title, (PAGE_WIDTH, 2.7 + 0.5 * (len(levels) - 1)))
    unused[0, 0].remove()
    parts: Any = figure.subfigures(1, 3, width_ratios=PANEL_WIDTHS, wspace=0)
    left = add_panels(parts[0], len(levels), sharex=True, sharey=True)[:, 0]
    middle, right = (add_panels(part)[0, 0] for part in parts[1:])
    count = len(subjects.groups.cat.categories)
    colours = CATEGORIES if subjects.numbers is None else shades(np.linspace(0.05, 0.8, count))
    for axis, level in zip(left, levels, strict=True):
        _add_distributions(axis, shapes, names, subjects, level, colours)
    _add_key(left[0], shapes, subjects, colours)
    if not subjects.level_label:
        left[0].set_title("The distributions")
    _add_subjects(middle, subjects, colours)
    right.set_title("All tested")
    if isinstance(tested, Forest):
        _add_forest(right, tested)
    else:
        _add_grid(right, tested)
    figure.lettered = [left[0], middle, right]
    return figure


def _add_distributions(
    axis: Any, shapes: Distributions, names: list[str], subjects: Subjects, level: str, colours: Any
) -> None:
    tops = [0.0]
    for group, colour in zip(subjects.groups.cat.categories, colours, strict=False):
        curves = shapes.curves.get((level, group))
        if curves is None:
            continue
        if shapes.kind == "contours":
            axis.plot(*curves.T, color=colour, linewidth=1.2)
            continue
        style = {"color": colour, "drawstyle": "steps-mid" if shapes.kind == "shares" else "default"}
        thin = curves[:: 1 + len(curves) * len(shapes.curves) // _MOST_LINES]
        parted = np.pad(thin, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        axis.plot(np.tile(np.append(shapes.grid, np.nan), len(thin)), parted, linewidth=0.3, alpha=0.3, **style)
        axis.plot(shapes.grid, curves.mean(axis=0), linewidth=1.7, zorder=3, **style)
        tops += [1.35 * curves.mean(axis=0).max(), np.quantile(thin.max(axis=1), 0.8)]
    labels = {"contours": [f"{name}, normal score" for name in names], "quantiles": ["Percentile", names[0]]}
    xlabel, ylabel = labels.get(shapes.kind) or (names[0], _Y_LABELS[shapes.kind])
    axis.set(xlabel=wrapped(xlabel, 32), ylabel=wrapped(ylabel, 22 if subjects.level_label else 34))
    if subjects.level_label:
        axis.set_title(wrapped(f"{subjects.level_label}: {plain(level, 24)}", 24))
    if shapes.kind in _Y_LABELS:  # one subject's spike must not flatten the means
        axis.set_ylim(0, max(*tops, 0 if axis.get_autoscaley_on() else axis.get_ylim()[1]))
    if shapes.kind == "density":
        axis.set_yticks([])
    axis.label_outer()


def _add_key(axis: Any, shapes: Distributions, subjects: Subjects, colours: Any) -> None:
    """In the upper corner that the curves leave free."""
    sizes = subjects.groups.value_counts(sort=False)
    texts = [f"{name} ({size:,})" for name, size in zip(distinct(sizes.index, 16), sizes, strict=True)]
    is_left = True
    if shapes.kind in _Y_LABELS:
        mean = np.vstack(list(shapes.curves.values())).mean(axis=0)
        is_left = mean[: len(mean) // 2].max(initial=0) < mean[len(mean) // 2 :].max()
    entries = [(text, colour, "s") for text, colour in zip(texts, colours, strict=False)]
    add_legend(axis, entries, wrapped(subjects.group_label, 20), corner="upper left" if is_left else "upper right")


def _add_subjects(axis: Any, subjects: Subjects, colours: Any) -> None:
    """An interaction has a line for each level, so that it shows as lines that are not parallel."""
    size, opacity = (2.8, 0.7) if len(subjects.values) < 600 else (1.4, 0.35)
    groups, levels, y = subjects.groups.cat.codes.to_numpy(), subjects.levels.cat.codes.to_numpy(), subjects.values
    count, x = levels.max() + 1, subjects.numbers
    offsets = 0.3 * (np.arange(count) - (count - 1) / 2)
    if x is None:
        width = 0.5 if count == 1 and subjects.people is None else 0.16
        scatter = np.arange(len(y)) if subjects.people is None else subjects.people
        x = np.where(groups < 0, np.nan, groups + offsets[levels] + width * (scatter * 0.618 % 1 - 0.5))
    x = np.where(levels < 0, np.nan, x)
    if subjects.people is not None:
        _join_people(axis, x, y, subjects.people)
    if count == 1:
        for group, colour in zip(range(groups.max() + 1), colours, strict=False):
            add_dots(axis, x[groups == group], y[groups == group], colour, size, opacity)
            if subjects.numbers is None:
                axis.plot([group - 0.35, group + 0.35], [y[groups == group].mean()] * 2, color=BLACK, linewidth=1.3)
    else:
        entries = list(zip(distinct(subjects.levels.cat.categories, 14), (BLACK, PURPLE, SKY), "sss", strict=False))
        for level, (_, colour, _) in enumerate(entries):
            own = (levels == level) & (groups >= 0)
            add_dots(axis, x[own], y[own], colour, size, 0.7 * opacity)
            means = pd.DataFrame({"x": x[own], "y": y[own]}).groupby(groups[own]).mean()
            axis.plot(means["x"], means["y"], color=colour, linewidth=1.8, zorder=3)
        axis.margins(y=0.2)
        add_legend(axis, entries, wrapped(subjects.level_label, 18), corner="upper left")
    axis.set(title="Each subject", xlabel=wrapped(subjects.group_label, 22), ylabel=wrapped(subjects.value_label, 32))
    if subjects.numbers is None:
        names = distinct(subjects.groups.cat.categories, 16)
        is_crowded = len(names) * (1 + max(map(len, names))) > 20
        axis.set_xticks(range(len(names)), names, rotation=90 * is_crowded)
        axis.set_xlim(-0.6, len(names) - 0.4)
    else:
        axis.locator_params(axis="x", nbins=4)


def _join_people(axis: Any, x: Floats, y: Floats, people: Integers) -> None:
    rows = np.lexsort([x, people])
    rows = rows[people[rows] < _MOST_JOINED]
    ends = np.flatnonzero(np.diff(people[rows])) + 1
    axis.plot(np.insert(x[rows], ends, np.nan), np.insert(y[rows], ends, np.nan), color=MISSING_GREY, linewidth=0.4)


def _add_forest(axis: Any, shown: Forest) -> None:
    rows = -np.arange(len(shown.labels))
    colours = [VERMILION if is_significant else GREY for is_significant in shown.are_significant]
    axis.axvline(0, color=BLACK, linewidth=0.6, linestyle="--")
    axis.hlines(rows, shown.changes - shown.margins, shown.changes + shown.margins, colours, linewidth=1.2)
    axis.scatter(shown.changes, rows, 12, colours, linewidths=0)
    axis.set_yticks(rows, shown.labels)
    axis.locator_params(axis="x", nbins=3)
    axis.set(xlabel="Difference, in\nSDs of subjects", ylim=(0.3 - max(len(rows), 1), 0.7))


def _add_grid(axis: Any, shown: AspectGrid) -> None:
    rows = np.arange(len(shown.variables))
    cells = axis.pcolormesh(
        shown.strengths[::-1], cmap="RdBu_r", vmin=-1.6, vmax=1.6, edgecolors="white", linewidth=0.5
    )
    for row, column in zip(*np.nonzero(shown.are_significant[::-1]), strict=True):
        corners = np.array([[0, 1, 1, 0, 0], [0, 0, 1, 1, 0]]) + np.array([[column], [row]])
        axis.plot(*corners, color=BLACK, linewidth=1.1, clip_on=False)
    axis.set_yticks(rows + 0.5, shown.variables[::-1])
    axis.set_xticks(np.arange(len(KINDS) + 1) + 0.5, [*KINDS, "correlation"], rotation=90)
    axis.set_frame_on(False)
    axis.tick_params(length=0)
    add_colour_bar(axis, cells, ticks=[-1, 1]).set_ticklabels(["lower", "higher"])
