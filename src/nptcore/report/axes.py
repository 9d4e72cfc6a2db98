"""What changes along the MDS axes?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nptcore.analysis.axes import Profiles, along, axis_correlations
from nptcore.drawing.chart import Chart, Key, Line, Panel
from nptcore.drawing.colours import CATEGORIES, named_shades
from nptcore.drawing.text import distinct
from nptcore.report.question import MOST_DRAWN, Answer, Finding, Inquiry, Question
from nptcore.report.words import in_words, left_out
from nptcore.support.arrays import Floats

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


def answer(inquiry: Inquiry) -> Answer:
    chosen, scope = inquiry.sample(MOST_DRAWN)
    subjects, places = inquiry.profiles, inquiry.places(chosen)
    covariates = inquiry.study.covariates.loc[list(chosen.ids)].select_dtypes("number")
    table = axis_correlations(places, subjects, chosen.variables, covariates)
    spreads = subjects.curves[:: len(chosen) // 5000 + 1].std(axis=2).mean(axis=0)
    title = f"{inquiry.title}: along the {'approximate ' if inquiry.embedding.approximate else ''}MDS axes, {scope}"
    groups = [along(coordinate, subjects) for coordinate in places.T]
    chart = _figure(title, groups, list(map(inquiry.label, chosen.variables)), np.where(spreads > 0, spreads, 1.0))
    finding = Finding("How the subjects differ", [_meaning(inquiry, table, axis) for axis in (0, 1)])
    if inquiry.settings.asked_terms:
        return Answer([finding], {"mds-axes": table}, {"mds-axes": chart})
    sentences = [*finding.sentences, "No covariate was tested. To test one, name it under color_by or model."]
    finding = replace(finding, sentences=sentences, chart=chart, caption=_CAPTION)
    return Answer([finding], {"mds-axes": table}, {"mds-axes": chart}, leads=True)


def _meaning(inquiry: Inquiry, table: pd.DataFrame, axis: int) -> str:
    share, own = inquiry.embedding.explained[axis], table[(table["axis"] == axis + 1) & (table["kind"] != "covariate")]
    start = f"{_DIRECTIONS[axis]} ({share:.0%} of the variation), subjects"
    strengths = own["spearman"].abs().nlargest(2)
    if share < 0.005 or not strengths.max() >= 0.5:
        return f"{start} {'hardly differ' if share < 0.005 else 'differ in no one simple way'}."
    names = {name: inquiry.spoken(name)[0] for name in inquiry.cohort.variables}
    pairs = {f"{a}, {b}": f"{names[a]} and {names[b]}" for a in names for b in names}
    parts = [
        f"{_WORDS[row.kind][row.spearman < 0]} {(pairs | names)[row.name]} (rank correlation {abs(row.spearman):.2f})"
        for row in own.loc[strengths.index[strengths >= max(0.5, 0.8 * strengths.max())]].itertuples()
    ]
    return f"{start} tend to have {in_words(parts)}."


def _figure(title: str, axes_profiles: Sequence[Profiles], variables: Sequence[str], spreads: Floats) -> Chart:
    """A row for each axis: the quantile curves, then the latent correlations, that change most along it."""
    names, rows, shown = distinct(variables, 36), [], set[int]()
    for number, groups in enumerate(axes_profiles, start=1):
        colours = named_shades(np.linspace(0, 0.9, len(groups.curves)))
        change = groups.curves.var(axis=0).mean(axis=1) / spreads**2
        chosen, row = np.argsort(-change, kind="stable")[:2].tolist(), []
        inner = (np.abs(groups.levels - 0.5) < 0.495) | (len(groups.levels) <= 10)  # extremes dwarf the rest
        for j in chosen:
            lines = [
                Line(100 * groups.levels[inner], c[j, inner], k) for c, k in zip(groups.curves, colours, strict=True)
            ]
            row.append(Panel(lines, f"Axis {number}", "Percentile", names[j], (0, 100)))
        labels = ["1 (low)", *map(str, range(2, len(colours))), f"{len(colours)} (high)"]
        row[-1] = replace(row[-1], key=Key([(text, c, "s") for text, c in zip(labels, colours, strict=True)], "Group"))
        rows.append([*row, _correlations(groups, distinct(variables, 11))] if len(variables) > 1 else row)
        shown.update(chosen)
    width = 540 if len(variables) > 1 else 300
    return Chart(title, rows, [100] * len(rows), width, note=left_out(len(shown), len(variables)))


def _correlations(groups: Profiles, names: Sequence[str]) -> Panel:
    first, second = np.triu_indices(len(names), 1)
    means = groups.correlations[:, first, second]
    pairs, steps = np.argsort(-means.var(axis=0))[:_MOST_SHOWN], np.arange(1.0, len(means) + 1)
    lines = [Line(steps, means[:, pair], colour, 1.4) for pair, colour in zip(pairs, CATEGORIES, strict=False)]
    entries = [(f"{names[first[p]]}, {names[second[p]]}", c, "s") for p, c in zip(pairs, CATEGORIES, strict=False)]
    limits = max(-1.02, means[:, pairs].min() - 0.2), min(1.02, means[:, pairs].max() + 0.2)
    ticks, key = {step: f"{step:g}" for step in steps}, Key(entries) if len(names) > 2 else None
    return Panel(lines, "", "Group, low to high", "Correlation", ylim=limits, xticks=ticks, key=key)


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
