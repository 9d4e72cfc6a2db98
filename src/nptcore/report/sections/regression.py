"""How does the distribution change with the covariates?"""

from functools import partial
from operator import attrgetter

import pandas as pd

from nptcore.analysis.prepared import Analysis
from nptcore.analysis.regression.joint import joint_regression
from nptcore.plots.canvas import Drawing, notice
from nptcore.plots.regression import regression_figure
from nptcore.report.section import EXPLAINED, P_VALUES, SUBJECT_COLUMNS, Content, FigureSpec, Section, TableSpec
from nptcore.report.text.words import in_words
from nptcore.support.formula import term_name
from nptcore.support.messages import Concern, InputError

_EFFECTS = FigureSpec(
    "regression",
    "Each covariate is given all the others here, so this can differ from its answer at the top. Above: the effect on "
    "each percentile, with a 95% band for the whole curve, and the latent correlation that changes most, corrected for "
    "ties. Below: predicted densities for each group, or at the 10th, 50th and 90th percentiles, with the other terms "
    "at their means.",
    terms=attrgetter("all_terms"),
)


def content(analysis: Analysis) -> Content:
    terms = analysis.settings.all_terms
    try:
        joint = joint_regression(analysis)
    except InputError as error:  # the files are still written, and say why
        reason = f"The joint regression was not fitted. {error}"
        tables = dict.fromkeys(("regression", "effects"), pd.DataFrame({"note": [reason]}))
        drawing: Drawing = partial(notice, f"{analysis.title}: {reason}")
        figures = dict.fromkeys(_EFFECTS.stems(analysis.settings), drawing)
        return Content(tables=tables, figures=figures, warnings=[Concern(reason, "not tested")])
    found = Content(tables={"regression": joint.fit.table, "effects": joint.fit.effects}, warnings=joint.warnings)
    for stem, term in zip(_EFFECTS.stems(analysis.settings), terms, strict=True):
        others = [analysis.term_label(other) for other in terms if other != term]
        title = f"{analysis.title}: {analysis.term_label(term)}" + (f", given {in_words(others)}" if others else "")
        found.figures[stem] = regression_figure(analysis, joint.fit, term, title)
    found.methods = (
        f"Quantile curves and latent correlations, corrected for ties (Fan et al. 2017), were modelled on "
        f"{in_words(list(map(term_name, terms)))} together by Fréchet regression (Park and Gaynanova, "
        f"arXiv:2603.07014) in {joint.sample}, with p-values adjusted across the variables and their dependence "
        "(Westfall and Young 1993)."
    )
    if joint.fit.model.is_linear and analysis.cohort.dimension > 2:
        found.methods += " That regression averaged the square roots of the correlation matrices."
    return found


SECTION = Section(
    "All covariates in one model",
    tables=[
        TableSpec(
            "regression",
            "Tests in the joint model",
            "Each covariate is given all the others here, so its share and p can differ from those at the top. "
            "For each term and part, the share of that part which the term explains beyond the others, its "
            "p-value, and that p-value adjusted across the parts. The dependence is that of the latent "
            "correlations, corrected for ties.",
            SUBJECT_COLUMNS | P_VALUES,
            EXPLAINED,
        ),
        TableSpec(
            "effects",
            "Effects on each quantile",
            "In the joint model, with 95% bands for a point and for the curve.",
            is_shown=False,
        ),
    ],
    figures=[_EFFECTS],
    content=content,
    needs=("color_by", "adjust_for", "model"),
)
