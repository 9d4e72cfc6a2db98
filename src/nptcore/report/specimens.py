"""What do subjects look like?"""

import numpy as np
import pandas as pd

from nptcore.analysis.density import contours
from nptcore.drawing.chart import Chart, Dots, Line, Mark, Panel, boxes
from nptcore.drawing.colours import BLUE, VERMILION
from nptcore.drawing.layout import extent
from nptcore.drawing.text import distinct, plain
from nptcore.report.question import Answer, Inquiry, Question
from nptcore.report.words import left_out
from nptcore.support.arrays import Floats
from nptcore.support.ids import positions

_MOST_POINTS = 2000
_OUTSIDE = (0.1, 0.3, 0.5, 0.75)  # the share of the density outside each contour


def answer(inquiry: Inquiry) -> Answer:
    cohort, by, shown = inquiry.study.cohort, _ranking(inquiry), sorted(inquiry.by_importance[:2])
    chosen, labels = at_percentiles(by), [plain(inquiry.label(cohort.variables[j])) for j in shown]
    samples = [cohort.sample(index)[:, shown] for index in positions(cohort.ids, chosen)]
    marks = [_histogram(sample[:, 0]) if len(shown) == 1 else _points_and_contours(sample) for sample in samples]
    every, panels = [mark for own in marks for mark in own], list[Panel]()
    xlim, ylim = extent([mark.x for mark in every]), extent([mark.y for mark in every])
    for own, subject, name, sample in zip(marks, chosen, distinct(chosen, 26), samples, strict=True):
        title = f"{name}\n{plain(by.name, 22)}: {by[subject]:.4g}"
        if len(shown) > 1 and len(sample) > _MOST_POINTS:
            title += f"\n{_MOST_POINTS:,} observations shown"
        ylabel = labels[0] if len(shown) > 1 else "Density"
        panels.append(Panel(own, title, labels[-1], "" if panels else ylabel, xlim, ylim))
    chart = Chart(inquiry.title, [panels], [125], note=left_out(len(shown), cohort.dimension))
    return Answer(figures={"examples": chart})


def _ranking(inquiry: Inquiry) -> pd.Series:
    """The first numeric covariate with three values, of the format's own or of `color_by`; or else an MDS axis."""
    covariates = inquiry.study.covariates
    usual, asked = (
        [name for name in covariates if name.casefold() in inquiry.study.usual_labels],
        inquiry.settings.color_by,
    )
    for name in [*(name for name in usual if name in asked), *usual, *asked]:
        if covariates[name].dtype.kind == "f" and covariates[name].nunique() > 2:
            return covariates[name].dropna().rename(inquiry.label(name))
    return pd.Series(inquiry.embedding.coordinates[:, 0], inquiry.cohort.ids, name="Axis 1")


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


def _histogram(values: Floats) -> list[Mark]:
    heights, edges = np.histogram(values, 30, extent([values]), density=True)
    return [boxes(edges[:-1], edges[1:], 0 * heights, heights, BLUE, 0.8)]


def _points_and_contours(sample: Floats) -> list[Mark]:
    points = sample[np.linspace(0, len(sample) - 1, min(len(sample), _MOST_POINTS), dtype=int), ::-1]
    x, y = contours(points, _OUTSIDE).T
    return [Dots(points[:, 0], points[:, 1], BLUE, 2.2, 0.5), Line(x, y, VERMILION, 0.7)]


QUESTION = Question(
    15,
    "Three example subjects",
    answer,
    figures={
        "examples": "The subjects at the 10th, 50th and 90th percentiles of the value in the titles. Contours enclose "
        "25%, 50%, 70% and 90% of the estimated density within the range of the data."
    },
)
