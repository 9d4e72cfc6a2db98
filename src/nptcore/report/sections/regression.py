"""How does the distribution change with the covariates?"""

import warnings
from functools import partial

import pandas as pd

from nptcore.analysis.regression.fit import fitted
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.plots.canvas import Drawing, notice
from nptcore.plots.regression import regression_figure
from nptcore.report.question import Analysis, Answer, Question
from nptcore.report.text.words import in_words
from nptcore.support.errors import Concern, DataWarning, InputError
from nptcore.support.formula import term_name
from nptcore.support.storage import slugs

_MOST_LINEAR = 100_000  # subjects
_MOST_IN_A_BURES_MEAN = 12  # variables; beyond, the roots of the correlation matrices are averaged


def answer(analysis: Analysis) -> Answer:
    dimension = analysis.cohort.dimension
    terms = analysis.settings.all_terms
    names = list(map(term_name, terms))
    is_euclidean = isinstance(analysis.method, EuclideanNPT)
    method = analysis.method if is_euclidean else analysis.untied_npt
    is_linear = is_euclidean or not 2 < dimension <= _MOST_IN_A_BURES_MEAN
    # A Bures mean at each subject's covariates takes time in the square of their number.
    cohort, scope = analysis.sample(
        min(_MOST_LINEAR, 2 * 10**7 // dimension**2) if is_linear else max(100, int(6300 / dimension**1.25))
    )
    try:
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", DataWarning)
            fit = fitted(
                cohort, analysis.design(cohort, terms), method, None, analysis.permutations, analysis.seed, is_linear
            )
    except InputError as error:
        return _not_fitted(analysis, names, f"The joint regression was not fitted. {error}")
    result = Answer(tables={"regression": fit.table, "effects": fit.effects})
    concerns = [warning.message.args[0] for warning in raised if isinstance(warning.message, DataWarning)]
    result.warnings = [concern for concern in concerns if concern.kind != "few subjects"]
    for slug, term in zip(slugs(names), terms, strict=True):
        others = [analysis.term_label(other) for other in terms if other != term]
        title = f"{analysis.title}: {analysis.term_label(term)}" + (f", given {in_words(others)}" if others else "")
        result.figures[f"regression-{slug}"] = regression_figure(analysis, fit, term, title)
    result.methods = (
        f"Quantile curves and latent correlations, corrected for ties (Fan et al. 2017), were modelled on "
        f"{in_words(names)} together by Fréchet regression (Park and Gaynanova, arXiv:2603.07014) in {scope}, with "
        "p-values adjusted across the variables and their dependence (Westfall and Young 1993)."
    )
    if is_linear and dimension > 2:
        result.methods += " That regression averaged the square roots of the correlation matrices."
    return result


def _not_fitted(analysis: Analysis, terms: list[str], reason: str) -> Answer:
    """The files are still written, and say why."""
    figures: dict[str, Drawing] = {
        f"regression-{slug}": partial(notice, f"{analysis.title}: {reason}") for slug in slugs(terms)
    }
    tables = dict.fromkeys(("regression", "effects"), pd.DataFrame({"note": [reason]}))
    return Answer(tables=tables, figures=figures, warnings=[Concern(reason, "not tested")])


QUESTION = Question(
    70,
    "All covariates in one model",
    answer,
    tables={
        "regression": "Tests in the joint model: each covariate is given all the others here, so its share and p can "
        "differ from those at the top. For each term and part, the share of that part which the term "
        "explains beyond the others, its p-value, and that p-value adjusted across the parts. The "
        "dependence is that of the latent correlations, corrected for ties.",
        "effects": "Effects on each quantile: in the joint model, with 95% bands for a point and for the curve.",
    },
    figures={
        "regression-*": "Each covariate is given all the others here, so this can differ from its answer at the top. "
        "Above: the effect on each percentile, with a 95% band for the whole curve, and the latent "
        "correlation that changes most, corrected for ties. Below: predicted densities for each group, or at the "
        "10th, 50th and 90th percentiles, with the other terms at their means."
    },
    only_files=("effects",),
    needs=("color_by", "adjust_for", "model"),
)
