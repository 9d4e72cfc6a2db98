"""What drives the differences?"""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from nptcore.analysis.parts import npt_parts, part_shares
from nptcore.report.question import Answer, Inquiry, Question, in_words
from nptcore.report.style import BLUE, SKY, distinct, panels, titled

_MOST_VALUES = 12_000_000  # in all the parts' matrices together
_MOST_SHOWN = 25


def answer(inquiry: Inquiry) -> Answer:
    cohort, scope = inquiry.sample(int((_MOST_VALUES / (inquiry.cohort.dimension + 1)) ** 0.5))
    table = pd.DataFrame(part_shares(npt_parts(cohort, inquiry.method))).assign(subjects=len(cohort))
    names = [*map(inquiry.label, cohort.variables), "the dependence between variables"]
    largest = [
        f"{names[part]} ({share:.{int(share < 0.01)}%})"
        for part, share in table["share"].nlargest(4).items()
        if share > 0
    ]
    finding = f"The squared distances come from {in_words(largest)}" if largest else "All subjects are alike"
    rest = f", and {len(names) - 4} smaller parts" if len(names) > 5 else ""
    figure = titled(_figure(table, [*names[:-1], "Dependence"]), f"{inquiry.title}: parts of the distance, {scope}")
    sampled = f", in {scope}" * (cohort is not inquiry.cohort)
    return Answer([f"{finding}{rest}{sampled}."], {"parts": table}, {"parts": figure})


def _figure(table: pd.DataFrame, names: list[str]) -> Figure:
    shown = table.assign(name=distinct(names, 32)).nlargest(_MOST_SHOWN, "share").sort_index()
    figure, (axis,) = panels(1, 1, 1.5 + 0.28 * len(shown), 5.5)
    rows, middle = -np.arange(len(shown)), shown["median_share"]
    axis.barh(rows, shown["share"], height=0.7, color=SKY, label="Of the sum over pairs")
    quartiles = [middle - shown["lower_quartile_share"], shown["upper_quartile_share"] - middle]
    axis.errorbar(
        middle, rows, None, quartiles, "o", label="Of one pair: median and quartiles", color=BLUE, ms=3.5, lw=1
    )
    axis.set_yticks(rows, [f"{row.name} ({row.share:.1%})" for row in shown.itertuples()])
    hidden = f" ({len(shown)} largest of {len(names)} parts)" if len(shown) < len(names) else ""
    axis.set(xlim=(0, None), xlabel=f"Share of the squared distance{hidden}")
    axis.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside lower center", ncols=2)
    return figure


QUESTION = Question(
    40,
    "What drives the differences?",
    answer,
    tables={"parts": "Each part's share of the sum over all pairs, and of a single pair."},
    figures={
        "parts": "The squared distance is a sum of one part for each variable's own distribution, and one for the "
        "dependence between the variables."
    },
)
