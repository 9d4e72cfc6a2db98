"""The recordings in time: the course of the day, and who was recorded when."""

import numpy as np
import pandas as pd

from nptcore.analysis.time_of_day import DailyCourse
from nptcore.core.covariates import largest_groups
from nptcore.plots.canvas import PAGE_WIDTH, Figure, add_legend, panels
from nptcore.plots.colours import BLACK, BLUE, CATEGORIES, GREEN, GREY, ORANGE, PURPLE, VERMILION, WINE
from nptcore.plots.text import distinct, left_out, plain, wrapped
from nptcore.support.ids import natural_key

_EPISODE_COLOURS = (BLACK, VERMILION, GREEN, PURPLE, WINE, GREY)


def day_figure(title: str, course: DailyCourse, variables: int) -> Figure:
    quartiles, groups, name = course.quartiles, course.groups, course.covariate
    notes = [left_out(len(quartiles), variables), left_out(len(groups), course.all_groups, "groups")]
    note = "; ".join(filter(None, notes))
    figure, axes = panels(
        f"{title}: over the 24 hours", (PAGE_WIDTH, 0.8 + 1.7 * len(quartiles)), len(quartiles), 1, note
    )
    hours = np.arange(24) + 0.5
    for axis, (label, by_group) in zip(axes[:, 0], quartiles.items(), strict=True):
        for (lower, median, upper), colour in zip(by_group.swapaxes(1, 2), CATEGORIES, strict=False):
            axis.fill_between(hours, lower, upper, color=colour, alpha=0.18, linewidth=0)
            axis.plot(hours, median, color=colour, linewidth=1.4)
        axis.set(ylabel=wrapped(plain(label), 22), xlim=(0, 24))
        axis.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
    axes[-1, 0].set_xlabel("Time of day")
    if name:
        entries = [(text, colour, "s") for text, colour in zip(distinct(groups, 18), CATEGORIES, strict=False)]
        add_legend(axes[0, 0], entries, wrapped(plain(name), 20))
    return figure


def coverage_figure(title: str, stretches: pd.DataFrame, episodes: pd.DataFrame | None, note: str) -> Figure:
    ids = sorted(stretches["id"].unique(), key=natural_key)
    figure, axes = panels(
        f"{title}: who was recorded when",
        (PAGE_WIDTH, 1.2 + (0.07 if episodes is None else 0.11) * len(ids)),
        note=note,
    )
    axis = axes[0, 0]
    rows = -stretches["id"].map({name: row for row, name in enumerate(ids)})
    unit, hours = ("Days", 24) if stretches["end"].max() > 48 else ("Hours", 1)
    colours = np.where(stretches["is_kept"], BLUE, ORANGE)
    axis.hlines(rows, stretches["start"] / hours, stretches["end"] / hours, colours, linewidth=3.6)
    step = 1 + (len(ids) + 7) // 12  # between labels
    axis.set_yticks(-np.arange(0, len(ids), step), distinct(ids[::step], 18))
    axis.set(xlabel=f"{unit} from the start of the subject's first day", ylim=(-len(ids), 1))
    axis.set_xlim(0, 1.02 * stretches["end"].max() / hours or 1)
    entries = [("kept", BLUE, "s"), ("left out", ORANGE, "s")]
    if episodes is not None:
        common = largest_groups(episodes["label"], len(_EPISODE_COLOURS) - 1)
        kinds = episodes["label"].where(episodes["label"].isin(common), "other episodes")
        for (label, own), colour in zip(episodes.groupby(kinds), _EPISODE_COLOURS, strict=False):
            above = 0.45 - own["id"].map({name: row for row, name in enumerate(ids)})
            axis.hlines(above, own["start"] / hours, own["end"] / hours, colour, linewidth=2.6)
            entries.append((plain(label, 20), colour, "s"))
    add_legend(axis, entries)
    return figure
