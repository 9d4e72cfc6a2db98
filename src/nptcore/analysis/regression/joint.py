"""All of a study's covariates in one regression."""

import warnings
from dataclasses import dataclass

from nptcore.analysis.prepared import Analysis
from nptcore.analysis.regression.fit import Regression, fitted
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.support.formula import Term
from nptcore.support.messages import Concern, DataWarning, InputError

_MOST_LINEAR = 100_000  # subjects
_MOST_IN_A_BURES_MEAN = 12  # variables; beyond, the roots of the correlation matrices are averaged


@dataclass(frozen=True)
class JointRegression:
    fit: Regression
    terms: list[Term]
    left_out: dict[Term, str]  # with the reason
    is_sampled: bool
    warnings: list[Concern]


def joint_regression(analysis: Analysis) -> JointRegression:
    dimension = analysis.cohort.dimension
    is_euclidean = isinstance(analysis.method, EuclideanNPT)
    method = analysis.method if is_euclidean else analysis.untied_npt
    is_linear = is_euclidean or not 2 < dimension <= _MOST_IN_A_BURES_MEAN
    # A Bures mean at each subject's covariates takes time in the square of their number.
    most = min(_MOST_LINEAR, 2 * 10**7 // dimension**2) if is_linear else max(100, int(6300 / dimension**1.25))
    cohort = analysis.sample(most)[0]
    left_out = {}
    for term in analysis.settings.all_terms:
        try:
            analysis.design(cohort, [term])
        except InputError as error:  # such as a constant, which must not cancel the others
            left_out[term] = str(error)
    terms = [term for term in analysis.settings.all_terms if term not in left_out]
    if not terms:
        raise InputError(next(iter(left_out.values())))
    design = analysis.design(cohort, terms)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", DataWarning)
        fit = fitted(cohort, design, method, None, analysis.permutations, analysis.seed, is_linear)
    concerns = [warning.message.args[0] for warning in raised if isinstance(warning.message, DataWarning)]
    concerns = [concern for concern in concerns if concern.kind != "few subjects"]
    return JointRegression(fit, terms, left_out, len(cohort) < len(analysis.cohort), concerns)
