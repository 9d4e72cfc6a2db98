"""Which variables set any two subjects apart?"""

from functools import partial

import pandas as pd

from nptcore.analysis.maps.parts import npt_parts, part_shares
from nptcore.analysis.prepared import Analysis
from nptcore.plots.shares import parts_figure
from nptcore.report.section import Content, FigureSpec, Finding, Section, TableSpec
from nptcore.report.text.words import in_words, percent
from nptcore.support.messages import counted

_MOST_VALUES = 12_000_000  # in all the parts' matrices together


def content(analysis: Analysis) -> Content:
    cohort, scope = analysis.sample(int((_MOST_VALUES / (analysis.cohort.dimension + 1)) ** 0.5))
    table = pd.DataFrame(part_shares(npt_parts(cohort, analysis.method))).assign(subjects=len(cohort))
    labels = list(map(analysis.label, cohort.variables))
    names = [*(analysis.name_and_unit(name)[0] for name in cohort.variables), "how the variables go together"]
    largest = [f"{names[at]} ({percent(share)})" for at, share in table["share"].nlargest(4).items() if share > 0]
    finding = (
        f"Whatever their covariates, the distances between subjects come from {in_words(largest)}"
        if largest
        else "All subjects are alike"
    )
    if len(names) > 4:
        finding += f", and {counted(len(names) - 4, 'smaller part')}"
    if len(cohort) < len(analysis.cohort):
        finding += f", in {scope}"
    figure = partial(parts_figure, f"{analysis.title}: parts of the distance, {scope}", table, [*labels, "Dependence"])
    if cohort.dimension == 1 or not largest:
        return Content(tables={"parts": table}, figures={"parts": figure}, says_nothing=["parts"])
    caveat = "A large part need not be one in which groups differ."
    return Content([Finding("Parts", [f"{finding}.", caveat])], {"parts": table}, {"parts": figure})


SECTION = Section(
    "What sets any two subjects apart",
    tables=[
        TableSpec(
            "parts",
            "Parts of the distance",
            "Each part's share of the sum over all pairs, and of a single pair.",
            {"mean_squared": "Mean squared distance"},
            {
                "share": "Share",
                "median_share": "In a typical pair",
                "lower_quartile_share": "Lower quartile",
                "upper_quartile_share": "Upper quartile",
            },
        )
    ],
    figures=[
        FigureSpec(
            "parts",
            "The squared distance is a sum of one part for each variable's own distribution, and one for the "
            "dependence between the variables.",
        )
    ],
    content=content,
    part="subjects",
)
