"""All of a study's covariates in one regression."""

import warnings
from dataclasses import dataclass

from nptcore.analysis.prepared import Analysis
from nptcore.analysis.regression.fit import Regression, fitted
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.support.messages import Concern, DataWarning

_MOST_LINEAR = 100_000  # subjects
_MOST_IN_A_BURES_MEAN = 12  # variables; beyond, the roots of the correlation matrices are averaged


@dataclass(frozen=True)
class JointRegression:
    fit: Regression
    sample: str  # the subjects, in words
    warnings: list[Concern]


def joint_regression(analysis: Analysis) -> JointRegression:
    dimension = analysis.cohort.dimension
    is_euclidean = isinstance(analysis.method, EuclideanNPT)
    method = analysis.method if is_euclidean else analysis.untied_npt
    is_linear = is_euclidean or not 2 < dimension <= _MOST_IN_A_BURES_MEAN
    # A Bures mean at each subject's covariates takes time in the square of their number.
    most = min(_MOST_LINEAR, 2 * 10**7 // dimension**2) if is_linear else max(100, int(6300 / dimension**1.25))
    cohort, scope = analysis.sample(most)
    design = analysis.design(cohort, analysis.settings.all_terms)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", DataWarning)
        fit = fitted(cohort, design, method, None, analysis.permutations, analysis.seed, is_linear)
    concerns = [warning.message.args[0] for warning in raised if isinstance(warning.message, DataWarning)]
    return JointRegression(fit, scope, [concern for concern in concerns if concern.kind != "few subjects"])
