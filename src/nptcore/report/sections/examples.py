"""What do subjects look like?"""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nptcore.analysis.maps.density import contours
from nptcore.plots.canvas import (
    PAGE_WIDTH,
    add_dots,
    extent,
    panels,
)
from nptcore.plots.colours import BLUE, VERMILION
from nptcore.plots.text import distinct, plain, wrapped
from nptcore.report.question import Analysis, Answer, Question
from nptcore.report.text.words import left_out
from nptcore.support.arrays import Floats
from nptcore.support.ids import positions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 2000
_OUTSIDE = (0.1, 0.3, 0.5, 0.75)  # the share of the density outside each contour


def answer(analysis: Analysis) -> Answer:
    cohort = analysis.study.cohort
    ranking = _ranking(analysis)
    shown = sorted(analysis.most_varying_variables[:2])
    chosen = at_percentiles(ranking)
    samples = {}
    for subject, name, index in zip(chosen, distinct(chosen, 26), positions(cohort.ids, chosen), strict=True):
        samples[f"{name}\n{plain(ranking.name, 22)}: {ranking[subject]:.4g}"] = cohort.sample(index)[:, shown]
    labels = [wrapped(plain(analysis.label(cohort.variables[j])), 26) for j in shown]
    note = left_out(len(shown), cohort.dimension)
    return Answer(figures={"examples": partial(_figure, analysis.title, samples, labels, note)})


def _ranking(analysis: Analysis) -> pd.Series:
    """The first numeric covariate with three values, of the format's own or of `color_by`; or else an MDS axis."""
    covariates = analysis.study.covariates
    usual = [name for name in covariates if name.casefold() in analysis.study.usual_labels]
    asked = analysis.settings.color_by
    for name in [*(name for name in usual if name in asked), *usual, *asked]:
        if covariates[name].dtype.kind == "f" and covariates[name].nunique() > 2:
            return covariates[name].dropna().rename(analysis.label(name))
    return pd.Series(analysis.embedding.coordinates[:, 0], analysis.cohort.ids, name="Axis 1")


def at_percentiles(values: pd.Series) -> list[str]:
    """The ids at the 10th, 50th and 90th percentiles. Where ties make two of those equal, a next value stands in."""
    ordered = values.sort_index().sort_values(kind="stable")
    places = [round(share * (len(ordered) - 1)) for share in (0.1, 0.5, 0.9)]
    levels, starts, codes = np.unique(ordered, return_index=True, return_inverse=True)
    if len(levels) > 2:
        middle = int(np.clip(codes[places[1]], 1, len(levels) - 2))
        wanted = min(codes[places[0]], middle - 1), middle, max(codes[places[2]], middle + 1)
        places = [at if codes[at] == code else starts[code] for at, code in zip(places, wanted, strict=True)]
    return list(dict.fromkeys(ordered.index[places]))


def _figure(title: str, samples: dict[str, Floats], labels: list[str], note: str) -> "Figure":
    figure, axes = panels(title, (PAGE_WIDTH, 2.8), 1, len(samples), note, sharex=True, sharey=True)
    for axis, (heading, sample) in zip(axes[0], samples.items(), strict=True):
        if len(labels) == 1:
            heights, edges = np.histogram(sample[:, 0], 30, extent([sample]), density=True)
            axis.stairs(heights, edges, fill=True, color=BLUE, alpha=0.8)
        else:
            points = sample[np.linspace(0, len(sample) - 1, min(len(sample), _MOST_POINTS), dtype=int), ::-1]
            add_dots(axis, points[:, 0], points[:, 1], BLUE, 2.2, 0.5)
            axis.plot(*contours(points, _OUTSIDE).T, color=VERMILION, linewidth=0.7)
            if len(sample) > _MOST_POINTS:
                heading += f"\n{_MOST_POINTS:,} observations shown"
        axis.set(title=heading, xlabel=labels[-1])
    axes[0, 0].set_ylabel(labels[0] if len(labels) > 1 else "Density")
    return figure


QUESTION = Question(
    15,
    "Three example subjects",
    answer,
    figures={
        "examples": "The subjects at the 10th, 50th and 90th percentiles of the value in the titles. Contours enclose "
        "25%, 50%, 70% and 90% of the estimated density within the range of the data."
    },
)
