"""What changes along the MDS axes?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nptcore.analysis.maps.axes import Profiles, along, axis_correlations
from nptcore.plots.canvas import (
    Drawing,
    add_legend,
    inner_levels,
    panels,
    shades,
)
from nptcore.plots.colours import CATEGORIES
from nptcore.plots.text import distinct, wrapped
from nptcore.report.question import MOST_DRAWN, Analysis, Answer, Finding, Question
from nptcore.report.text.words import in_words, left_out
from nptcore.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SHOWN = 3
_DIRECTIONS = ("From left to right on the map", "From bottom to top")
_WORDS = {
    "mean quantile": ("higher values of", "lower values of"),
    "spread of quantiles": ("a wider spread of", "a narrower spread of"),
    "latent correlation": ("a higher correlation between", "a lower correlation between"),
}
_CAPTION = (
    "Subjects are split into five equal groups along each axis. The panels show each group's typical percentiles, for "
    "the variables that change most, and its correlations, corrected for ties."
)


def answer(analysis: Analysis) -> Answer:
    chosen, scope = analysis.sample(MOST_DRAWN)
    subjects = analysis.profiles
    places = analysis.places(chosen)
    covariates = analysis.study.covariates.loc[list(chosen.ids)].select_dtypes("number")
    table = axis_correlations(places, subjects, chosen.variables, covariates)
    spreads = subjects.curves[:: len(chosen) // 5000 + 1].std(axis=2).mean(axis=0)
    title = f"{analysis.title}: along the {'approximate ' if analysis.embedding.approximate else ''}MDS axes, {scope}"
    groups = [along(coordinate, subjects) for coordinate in places.T]
    labels = list(map(analysis.label, chosen.variables))
    figures: dict[str, Drawing] = {
        "mds-axes": partial(_figure, title, groups, labels, np.where(spreads > 0, spreads, 1.0))
    }
    finding = Finding("How the subjects differ", [_meaning(analysis, table, axis) for axis in (0, 1)])
    if analysis.settings.asked_terms:
        return Answer([finding], {"mds-axes": table}, figures)
    sentences = [*finding.sentences, "No covariate was tested. To test one, name it under color_by or model."]
    finding = replace(finding, sentences=sentences, figure="mds-axes", caption=_CAPTION)
    return Answer([finding], {"mds-axes": table}, figures, leads=True)


def _meaning(analysis: Analysis, table: pd.DataFrame, axis: int) -> str:
    share = analysis.embedding.explained[axis]
    own = table[(table["axis"] == axis + 1) & (table["kind"] != "covariate")]
    start = f"{_DIRECTIONS[axis]} ({share:.0%} of the variation), subjects"
    strengths = own["spearman"].abs().nlargest(2)
    if share < 0.005 or not strengths.max() >= 0.5:
        return f"{start} hardly differ." if share < 0.005 else f"{start} differ in no one simple way."
    names = {name: analysis.name_and_unit(name)[0] for name in analysis.cohort.variables}
    pairs = {f"{a}, {b}": f"{names[a]} and {names[b]}" for a in names for b in names}
    parts = []
    for row in own.loc[strengths.index[strengths >= max(0.5, 0.8 * strengths.max())]].itertuples():
        rising, falling = _WORDS[row.kind]
        direction = falling if row.spearman < 0 else rising
        parts.append(f"{direction} {(pairs | names)[row.name]} (rank correlation {abs(row.spearman):.2f})")
    return f"{start} tend to have {in_words(parts)}."


def _figure(title: str, axes_profiles: Sequence[Profiles], variables: Sequence[str], spreads: Floats) -> "Figure":
    """A row for each axis: the quantile curves, then the latent correlations, that change most along it."""
    changes = [groups.curves.var(axis=0).mean(axis=1) / spreads**2 for groups in axes_profiles]
    chosen = [np.argsort(-change, kind="stable")[:2].tolist() for change in changes]
    note = left_out(len({j for own in chosen for j in own}), len(variables))
    columns, width = (3, 7.5) if len(variables) > 1 else (1, 4.2)
    figure, axes = panels(title, (width, 0.5 + 1.8 * len(chosen)), len(chosen), columns, note)
    names = distinct(variables, 36)
    for number, (row, groups, shown) in enumerate(zip(axes, axes_profiles, chosen, strict=True), start=1):
        colours = shades(np.linspace(0, 0.9, len(groups.curves)))
        inner = inner_levels(groups.levels)
        for axis, variable in zip(row, shown, strict=False):
            for curves, colour in zip(groups.curves, colours, strict=True):
                axis.plot(100 * groups.levels[inner], curves[variable, inner], color=colour)
            axis.set(title=f"Axis {number}", xlabel="Percentile", ylabel=wrapped(names[variable], 20), xlim=(0, 100))
        labels = ["1 (low)", *map(str, range(2, len(colours))), f"{len(colours)} (high)"]
        entries = [(text, colour, "s") for text, colour in zip(labels, colours, strict=True)]
        add_legend(row[len(shown) - 1], entries, "Group")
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
    axis.set(xlabel="Group, low to high", ylabel="Correlation", ylim=limits, xticks=steps)
    if len(names) > 2:
        add_legend(axis, entries)


QUESTION = Question(
    55,
    "The axes of the map",
    answer,
    tables={
        "mds-axes": "What goes with each axis: its rank correlation with each numeric covariate, and with features of "
        "the subjects' own distributions. An axis's sign is a convention."
    },
    figures={"mds-axes": _CAPTION},
    part="map",
)
