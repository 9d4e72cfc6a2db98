"""All that a report says about one term, as one result. Sentences, figures and tables only read it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import AspectValues
from nptcore.analysis.association.added_value import AddedValue, measure_added_value
from nptcore.analysis.association.contrasts import Step, shift_shares
from nptcore.analysis.association.levels import LevelTest, level_tests
from nptcore.analysis.association.permanova import (
    Dispersion,
    Sample,
    dispersion_test,
    pairwise_table,
    why_dispersion_is_unreliable,
)
from nptcore.analysis.association.sensitivity import SensitivityCheck, checks_of_influence, sensitivity_checks
from nptcore.analysis.association.tester import TermTest, holm_adjusted, pairwise_rows, uncut_geometry, unless_powerless
from nptcore.analysis.diagnostics.far_subjects import doubtful_subjects
from nptcore.analysis.diagnostics.subjects import autocorrelations
from nptcore.analysis.maps.axes import levels_of, quantile_curves
from nptcore.analysis.outcome.predictors import feature_responses
from nptcore.analysis.pieces import Responses
from nptcore.analysis.prepared import MOST_IN_A_MATRIX, Analysis, once_per_analysis
from nptcore.analysis.term_fit import TermFit
from nptcore.analysis.time_of_day import CoverageCheck, coverage_check
from nptcore.core.covariates import is_numeric
from nptcore.core.study import ROW_LEVELS
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.distances.npt import NPT
from nptcore.stats.comparison import Comparison, NothingToTestError
from nptcore.stats.design import Design
from nptcore.stats.geometry import Geometry
from nptcore.stats.p_values import holm
from nptcore.stats.permutation import permutation_test
from nptcore.support.formula import Term, columns_of
from nptcore.support.messages import InputError

_MOST_PAIRED_GROUPS = 20
_FEWEST_FOR_DISPERSION = 5  # subjects in a group
_MOST_FOR_ADDED_VALUE = 5000  # subjects


@dataclass(frozen=True)
class AverageDifference:
    """In one variable's own unit, with an interval that holds for it alone."""

    steps: tuple[Step, ...]
    variable: str
    difference: float
    low: float
    high: float
    shift_share: float


@dataclass(frozen=True)
class AddedValueResult:
    value: AddedValue | None = None
    note: str = ""  # why there is none
    p_adjusted: float = np.nan
    adjusters: Sequence[str] = ()
    sample: str = ""  # in words, if not all subjects were used


@dataclass(frozen=True)
class TermResult:
    test: TermTest
    added: AddedValueResult | None = None  # None for an interaction, and for what `beyond` names
    group_sizes: dict[str, int] = field(default_factory=dict)  # empty for a number or an interaction
    p_permutation: float = np.nan
    averages: Sequence[AverageDifference] = ()
    dispersion: Dispersion | None = None
    why_no_dispersion_test: str = ""
    pairs: pd.DataFrame | None = None
    levels: Sequence[LevelTest] = ()
    checks: Sequence[SensitivityCheck] = ()
    coverage: CoverageCheck | None = None


@once_per_analysis
def term_results(analysis: Analysis) -> list[TermResult]:
    """One for each term that the user asked about."""
    if not analysis.settings.asked_terms:
        return []
    tester = analysis.tester
    cohort = tester.cohort
    covariates, person = analysis.study.covariates.loc[list(cohort.ids)], analysis.person(cohort)
    tests: list[TermTest] = []
    for terms, asked in analysis.settings.models():
        if len(asked) > 1:  # a formula that cannot be fitted is a mistake in the question
            Design.of(covariates, terms, person)
        tests += tester.test_model(covariates, (terms, asked), person)
    tests = holm_adjusted([unless_powerless(test, analysis.permutations) for test in tests])

    levels = []
    if analysis.settings.by:
        of_rows = analysis.study.tables[ROW_LEVELS]["level"].array[analysis.cohort.rows_of(cohort.ids)]
        levels = level_tests(tests, tester, analysis.method, of_rows, covariates, person)
    added = _added_values(analysis)
    serial = autocorrelations(cohort) if analysis.is_serial else None
    steadier = tester.with_method(EuclideanNPT()) if _is_swayed_by_extremes(analysis) else None
    results = []
    for test in tests:
        result = TermResult(test, added.get(test.term), levels=[own for own in levels if own.test.term == test.term])
        if test.fit:
            coverage = coverage_check(analysis, test)
            checks = [
                *checks_of_influence(test, tester, steadier, doubtful_subjects(analysis), person),
                *sensitivity_checks(test, tester, covariates, person, serial),
                *([coverage.check] if coverage else []),
            ]
            result = replace(result, checks=checks, coverage=coverage)
            result = _with_sizes(analysis, result, test.fit)
        elif test.powerless and test.powerless.fit:
            result = replace(_with_sizes(analysis, replace(result, test=test.powerless), test.powerless.fit), test=test)
        results.append(result)
    return results


def _is_swayed_by_extremes(analysis: Analysis) -> bool:
    """Whether the method could be, in a cohort that is small enough to test twice."""
    return isinstance(analysis.method, NPT) and len(analysis.cohort) <= MOST_IN_A_MATRIX


def _with_sizes(analysis: Analysis, result: TermResult, fit: TermFit) -> TermResult:
    test = result.test
    geometry = uncut_geometry(fit.design, fit.responses)
    result = replace(result, averages=list(_average_differences(analysis, test)))
    with suppress(NothingToTestError):
        columns, others = fit.design.split([test.name])
        comparison = Comparison.of(columns, others, fit.design.people)
        p_value = permutation_test(geometry, columns, comparison, analysis.permutations, analysis.seed)[1]
        result = replace(result, p_permutation=p_value)
    values = fit.design.covariates[test.term[0]].iloc[fit.rows]
    if len(test.term) > 1 or is_numeric(values):
        return result
    sizes = {group: size for group, size in values.value_counts().sort_index().items() if size}
    pairs = _pairs(analysis, fit, test.name, len(sizes)) if 3 <= len(sizes) <= _MOST_PAIRED_GROUPS else None
    return _with_dispersion(analysis, replace(result, group_sizes=sizes, pairs=pairs), fit, geometry)


@once_per_analysis
def _quantile_curves(analysis: Analysis) -> Responses:
    """On the same pieces as in the tests."""
    method = analysis.method
    return Responses(
        analysis.tester.cohort, lambda own: ({"curves": quantile_curves(own, method)}, None), analysis.seed
    )


def _average_differences(analysis: Analysis, test: TermTest) -> Iterator[AverageDifference]:
    assert test.fit and test.aspects
    fit, contrasts, cohort = test.fit, test.aspects.contrasts, analysis.tester.cohort
    averages = cohort.subject_means()[fit.subjects]
    found = contrasts.of(averages * (cohort.standardization.spreads if cohort.standardization else 1.0))
    curves = _quantile_curves(analysis).of(fit.subjects, fit.piece_size).arrays["curves"]
    shares = [shift_shares(contrasts, own, levels_of(analysis.method)[1]) for own in curves.swapaxes(0, 1)]
    for row, steps in enumerate(contrasts.steps[: contrasts.listed]):
        for variable, name in enumerate(cohort.variables):
            size, margin = found.estimates[row, variable], found.margins[row, variable]
            yield AverageDifference(steps, name, size, size - margin, size + margin, shares[variable][row])


def _with_dispersion(analysis: Analysis, result: TermResult, fit: TermFit, geometry: Geometry) -> TermResult:
    large = [group for group, size in result.group_sizes.items() if size >= _FEWEST_FOR_DISPERSION]
    design, cohort = fit.design, fit.responses.cohort
    people = None if design.people is None else pd.Series(design.people, design.covariates.index)
    sample = Sample(geometry, design.covariates[result.test.name], design.covariates[[]], people)
    try:
        found = dispersion_test(sample, analysis.permutations, analysis.seed, large)
    except InputError:  # as with fewer than two large groups
        return result
    observations = dict(zip(cohort.ids, cohort.sizes.tolist(), strict=True))
    reason = why_dispersion_is_unreliable(sample.complete(large), observations)
    return replace(result, dispersion=found, why_no_dispersion_test=reason)


def _pairs(analysis: Analysis, fit: TermFit, name: str, groups: int) -> pd.DataFrame:
    draws = max(analysis.permutations, 20 * groups * (groups - 1) - 1)  # so that Holm's p can reach 0.025
    is_sampled = len(fit.rows) > MOST_IN_A_MATRIX
    try:
        if is_sampled:
            cohort = analysis.sample(MOST_IN_A_MATRIX)[0]
            design = analysis.design(cohort, list(fit.design.terms.values()))
            fit = TermFit.of(design, [name], Responses(cohort, fit.responses.measure, analysis.seed))
        table = pairwise_table(pairwise_rows(fit, name, draws, analysis.seed))
    except InputError as error:
        table = pd.DataFrame({"note": [f"Not tested: {error}"]})
    table.insert(0, "covariate", name)
    return table.assign(of_random_subjects=MOST_IN_A_MATRIX) if is_sampled else table


def _added_values(analysis: Analysis) -> dict[Term, AddedValueResult]:
    beyond = analysis.settings.beyond
    cohort, scope = analysis.sample(_MOST_FOR_ADDED_VALUE)
    sample = scope if len(cohort) < len(analysis.cohort) else ""
    is_tested = cohort is analysis.tester.cohort
    aspect_values = analysis.tester.aspect_values if is_tested else AspectValues(cohort, analysis.seed)
    features = feature_responses(cohort, analysis.seed)
    found: dict[Term, AddedValueResult] = {}
    for terms, asked in analysis.settings.models():
        for (name,) in [term for term in asked if len(term) == 1 and term[0] not in beyond]:
            # An interaction with the covariate would give it away.
            others = [term for term in terms if name not in term]
            try:
                design = analysis.design(cohort, list(dict.fromkeys([(name,), *((own,) for own in beyond), *others])))
                fit = TermFit.of(design, [name], features)
                value = measure_added_value(fit, name, beyond, aspect_values, analysis.permutations, analysis.seed)
                found[name,] = AddedValueResult(
                    value, adjusters=[own for own in columns_of(others) if own not in beyond], sample=sample
                )
            except InputError as error:
                found[name,] = AddedValueResult(note=str(error), sample=sample)
    adjusted = holm(np.array([own.value.p_value if own.value else np.nan for own in found.values()]))
    return {term: replace(own, p_adjusted=p) for (term, own), p in zip(found.items(), adjusted, strict=True)}
