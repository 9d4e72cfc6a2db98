"""What changes along the MDS axes?"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from nptcore.analysis.axes import Profiles, along, profiles
from nptcore.analysis.correlation import spearman
from nptcore.report.question import Answer, Inquiry, Question
from nptcore.report.style import CATEGORIES, CONTINUOUS, distinct, legend_beside, panels, titled
from nptcore.support.arrays import Floats

_MOST_SUBJECTS = 100_000
_MOST_SHOWN = 3


def answer(inquiry: Inquiry) -> Answer:
    chosen, scope = inquiry.sample(_MOST_SUBJECTS)
    subjects, names = profiles(chosen, replace(inquiry.npt, ties="latent")), chosen.variables
    covariates = inquiry.study.covariates.loc[list(chosen.ids)].select_dtypes("number")
    features = [("covariate", name, column.to_numpy()) for name, column in covariates.items()]
    for j, name in enumerate(names):
        features.append(("mean quantile", name, subjects.curves[:, j].mean(axis=1)))
        features.append(("spread of quantiles", name, subjects.curves[:, j].std(axis=1)))
    for j, k in combinations(range(len(names)), 2):
        features.append(("latent correlation", f"{names[j]}, {names[k]}", subjects.correlations[:, j, k]))
    rows, coordinates = [], inquiry.places(chosen).T
    for axis, coordinate in enumerate(coordinates, start=1):
        for kind, name, values in features:
            known = ~np.isnan(values)
            score = spearman(coordinate[known], values[known])
            rows.append({"axis": axis, "kind": kind, "name": name, "subjects": known.sum(), "spearman": score})
    spreads, labels = subjects.curves.std(axis=2).mean(axis=0), list(map(inquiry.label, names))
    figure = _figure([along(c, subjects) for c in coordinates], labels, np.where(spreads > 0, spreads, 1.0))
    title = f"{inquiry.title}: along the {'approximate ' * inquiry.embedding.approximate}MDS axes, {scope}"
    return Answer(tables={"mds-axes": rows}, figures={"mds-axes": titled(figure, title)})


def _figure(axes_profiles: Sequence[Profiles], variables: Sequence[str], spreads: Floats) -> Figure:
    """A row for each axis: the quantile curves, then the latent correlations, that change most along it."""
    shown, has_pairs = min(len(variables), _MOST_SHOWN), len(variables) > 1
    figure, cells = panels(len(axes_profiles), shown + has_pairs, 0.9 + 2.1 * len(axes_profiles))
    long, short = distinct(variables, 28), distinct(variables, 13)
    for number, groups in enumerate(axes_profiles):
        row = cells[number * (shown + has_pairs) :]
        colours = colormaps[CONTINUOUS](np.linspace(0, 0.9, len(groups.curves)))
        change = groups.curves.var(axis=0).mean(axis=1) / spreads**2
        for cell, j in zip(row, sorted(np.argsort(-change)[:shown]), strict=False):
            lines = [
                cell.plot(groups.levels, c[j], color=k, lw=1)[0] for c, k in zip(groups.curves, colours, strict=True)
            ]
            cell.set(xlabel="Quantile level", ylabel=long[j])
        row[0].set_title(f"MDS {number + 1}", loc="left", fontweight="bold")
        if has_pairs:
            first, second = np.triu_indices(len(variables), 1)
            means, cell = groups.correlations[:, first, second], row[shown]
            pairs, steps = np.argsort(-means.var(axis=0))[:_MOST_SHOWN], range(1, len(means) + 1)
            for pair, colour in zip(pairs, CATEGORIES, strict=False):
                cell.plot(steps, means[:, pair], "o-", color=colour, ms=3, lw=1)
            cell.set(xlabel="Group, low to high", ylabel="Latent correlation\n(corrected for ties)", xticks=steps)
            cell.set_ylim(max(-1.02, means[:, pairs].min() - 0.2), min(1.02, means[:, pairs].max() + 0.2))
            if len(variables) > 2:
                labels = [f"{short[first[pair]]},\n{short[second[pair]]}" for pair in pairs]
                legend_beside(cell, cell.lines, labels, fontsize=6, handlelength=1)
    labels = ["1 (low)", *map(str, range(2, len(lines))), f"{len(lines)} (high)"]
    title = "Means of equal groups of subjects along the axis"
    figure.legend(lines, labels, loc="outside lower center", ncols=len(lines), title=title, title_fontsize=7)
    return figure


QUESTION = Question(
    55,
    "What changes along the MDS axes?",
    answer,
    tables={
        "mds-axes": "Spearman correlation of each MDS axis with each numeric covariate, and with features of the "
        "subjects' own distributions. Latent correlations are corrected for ties. An axis's sign is a convention."
    },
    figures={
        "mds-axes": "Subjects are split into five equal groups along each axis. The panels show each group's mean "
        "quantile curves and mean latent correlation, corrected for ties: at most the three that change most."
    },
)
