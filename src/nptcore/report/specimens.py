"""What do subjects look like?"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from nptcore.analysis.correlation import pearson
from nptcore.report.question import Answer, Inquiry, Question
from nptcore.report.style import BLUE, VERMILION, distinct, panels, plain, titled
from nptcore.support.arrays import Floats
from nptcore.support.ids import positions

_MOST_POINTS = 2000
_OUTSIDE = (0.1, 0.3, 0.5, 0.75)  # the share of the density outside each contour


def answer(inquiry: Inquiry) -> Answer:
    import seaborn

    cohort, by = inquiry.study.cohort, _ranking(inquiry)
    chosen, labels = at_percentiles(by), [plain(inquiry.label(name)) for name in cohort.variables[:2]]
    figure, axes = panels(1, len(chosen), 2.8, sharex=True, sharey=True)
    for axis, name, index in zip(axes, distinct(chosen, 26), positions(cohort.ids, chosen), strict=True):
        sample, title = cohort.sample(index), f"{name}\n{plain(by.name, 22)}: {by[cohort.ids[index]]:.4g}"
        if len(labels) == 1:
            seaborn.histplot(x=sample[:, 0], bins=30, stat="density", color=BLUE, linewidth=0, ax=axis)
        else:
            title += f"\n{_MOST_POINTS:,} observations shown" * (len(sample) > _MOST_POINTS)
            _points_and_contours(
                axis, sample[np.linspace(0, len(sample) - 1, min(len(sample), _MOST_POINTS), dtype=int)]
            )
        axis.set_title(title, fontsize=7.5)
    axes[0].set_ylabel(labels[0] if len(labels) > 1 else "Density")
    figure.supxlabel(labels[-1])
    return Answer(figures={"examples": titled(figure, inquiry.title)})


def _ranking(inquiry: Inquiry) -> pd.Series:
    """The first numeric covariate with three values, of the format's own or of `color_by`; or else an MDS axis."""
    covariates = inquiry.study.covariates
    for name in [
        name for name in covariates if name.casefold() in inquiry.study.usual_labels
    ] + inquiry.settings.color_by:
        if covariates[name].dtype.kind == "f" and covariates[name].nunique() > 2:
            return covariates[name].dropna().rename(inquiry.label(name))
    return pd.Series(inquiry.embedding.coordinates[:, 0], inquiry.cohort.ids, name="MDS 1")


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


def _points_and_contours(axis: Axes, sample: Floats) -> None:
    import seaborn

    x, y = sample[:, 1], sample[:, 0]
    axis.plot(x, y, ".", color=BLUE, ms=3.5, mew=0, alpha=0.5, rasterized=True)
    if len(x) >= 5 and abs(pearson(x, y)) < 1 - 1e-9:  # otherwise no density exists in the plane
        look = {"color": VERMILION, "linewidths": 0.7, "zorder": 3}
        seaborn.kdeplot(x=x, y=y, levels=_OUTSIDE, cut=0, gridsize=80, ax=axis, **look)


QUESTION = Question(
    15,
    "What do subjects look like?",
    answer,
    figures={
        "examples": "The subjects at the 10th, 50th and 90th percentiles of the value in the titles. Contours enclose "
        "25%, 50%, 70% and 90% of the estimated density within the range of the data."
    },
)
