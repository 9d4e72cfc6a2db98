"""How does the distribution change with the covariates?"""

from functools import partial
from operator import attrgetter

import pandas as pd

from nptcore.analysis.prepared import Analysis
from nptcore.analysis.regression.joint import JointRegression, joint_regression
from nptcore.plots.canvas import Drawing, notice
from nptcore.plots.regression import regression_figure
from nptcore.report.section import EXPLAINED, P_VALUES, SUBJECT_COLUMNS, Content, FigureSpec, Section, TableSpec
from nptcore.report.text.words import in_words
from nptcore.support.formula import term_name
from nptcore.support.messages import Concern, InputError

_EFFECTS = FigureSpec(
    "regression",
    "From one model of all covariates, so this can differ from the answer at the top. The effect on each percentile "
    "has a 95% band for the whole curve. Any densities are predicted for each group, or at the 10th, 50th and 90th "
    "percentiles, with the other terms at their means.",
    terms=attrgetter("all_terms"),
)
_MOST_NAMED = 4  # terms, in a title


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
    for term in terms:
        if term in joint.left_out:
            reason = f"{term_name(term)!r} was left out of the joint regression. {joint.left_out[term]}"
            drawing = partial(notice, f"{analysis.title}: {reason}")
            if term not in analysis.settings.asked_terms:  # or else its answer says so
                found.warnings.append(Concern(reason, "not tested", term_name(term)))
        else:
            others = [analysis.term_label(other) for other in joint.terms if other != term]
            given = in_words(others) if len(others) <= _MOST_NAMED else f"{len(others)} other terms"
            title = f"{analysis.title}: {analysis.term_label(term)}" + (f", given {given}" if others else "")
            drawing = regression_figure(analysis, joint.fit, term, title)
        found.figures |= dict.fromkeys(_EFFECTS.stems_for(term, analysis.settings), drawing)
    found.methods = _methods(analysis, joint)
    return found


def _methods(analysis: Analysis, joint: JointRegression) -> str:
    has_pairs = analysis.cohort.dimension > 1
    text = (
        f"Quantile curves {'and latent correlations, corrected for ties (Fan et al. 2017), ' if has_pairs else ''}were "
        f"modelled on {in_words(list(map(term_name, joint.terms)))}{' together' if joint.terms[1:] else ''} by Fréchet "
        f"regression (Park and Gaynanova, arXiv:2603.07014) in {joint.fit.subjects:,} subjects"
        f"{' of a random sample' if joint.is_sampled else ''}"
    )
    if not has_pairs:
        return f"{text}."
    text += ", with p-values adjusted across the variables and their dependence (Westfall and Young 1993)."
    if joint.fit.model.is_linear and analysis.cohort.dimension > 2:
        text += " That regression averaged the square roots of the correlation matrices."
    return text


SECTION = Section(
    "The covariates that were only adjusted for",
    tables=[
        TableSpec(
            "regression",
            "Tests in the joint model",
            "Each covariate is given all the others here, so its share and p can differ from those at the top. "
            "For each term and part, the share of that part which the term explains beyond the others, its "
            "p-value, and that p-value adjusted across the parts.",
            SUBJECT_COLUMNS | P_VALUES,
            EXPLAINED,
            only_in_file=["r_squared_chance"],
            term_column="term",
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
    part="answers",
    needs=("color_by", "adjust_for", "model"),
)
