"""What drives the differences?"""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nptcore.analysis.maps.parts import npt_parts, part_shares
from nptcore.plots.canvas import (
    add_dots,
    panels,
)
from nptcore.plots.colours import BLUE, SKY
from nptcore.plots.text import distinct
from nptcore.report.question import Analysis, Answer, Finding, Question
from nptcore.report.text.words import in_words, left_out, percent
from nptcore.support.errors import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VALUES = 12_000_000  # in all the parts' matrices together
_MOST_SHOWN = 12


def answer(analysis: Analysis) -> Answer:
    cohort, scope = analysis.sample(int((_MOST_VALUES / (analysis.cohort.dimension + 1)) ** 0.5))
    table = pd.DataFrame(part_shares(npt_parts(cohort, analysis.method))).assign(subjects=len(cohort))
    labels = list(map(analysis.label, cohort.variables))
    names = [*(analysis.name_and_unit(name)[0] for name in cohort.variables), "how the variables go together"]
    largest = [f"{names[at]} ({percent(share)})" for at, share in table["share"].nlargest(4).items() if share > 0]
    finding = f"The differences between subjects come from {in_words(largest)}" if largest else "All subjects are alike"
    if len(names) > 4:
        finding += f", and {counted(len(names) - 4, 'smaller part')}"
    if len(cohort) < len(analysis.cohort):
        finding += f", in {scope}"
    figure = partial(_figure, f"{analysis.title}: parts of the distance, {scope}", table, [*labels, "Dependence"])
    return Answer([Finding("Parts", [f"{finding}."])], {"parts": table}, {"parts": figure})


def _figure(title: str, table: pd.DataFrame, names: list[str]) -> "Figure":
    shown = (100 * table.filter(like="share").fillna(0)).assign(name=distinct(names, 32)).nlargest(_MOST_SHOWN, "share")
    figure, axes = panels(title, (5.6, 1.1 + 0.22 * len(shown)), note=left_out(len(shown), len(names), "parts"))
    axis = axes[0, 0]
    rows = -np.arange(len(shown))
    axis.barh(rows, shown["share"], 0.7, color=SKY)
    axis.hlines(rows, shown["lower_quartile_share"], shown["upper_quartile_share"], color=BLUE)
    add_dots(axis, shown["median_share"], rows, BLUE, 4)
    axis.set_yticks(rows, [f"{row.name} ({row.share:.1f}%)" for row in shown.itertuples()])
    axis.set_xlim(left=0)
    axis.set_xlabel(
        "Share of the squared distance (%). Bars: over all pairs.\nDots and lines: a pair's median and quartiles."
    )
    return figure


QUESTION = Question(
    40,
    "What drives the differences?",
    answer,
    tables={"parts": "Parts of the distance: each part's share of the sum over all pairs, and of a single pair."},
    figures={
        "parts": "The squared distance is a sum of one part for each variable's own distribution, and one for the "
        "dependence between the variables."
    },
)
