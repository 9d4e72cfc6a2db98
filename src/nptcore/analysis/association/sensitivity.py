"""What any linear model can get wrong. Each check asks the question another way, and speaks if the reading changes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.association.tester import TermTest, Tester
from nptcore.core.covariates import is_numeric
from nptcore.stats.design import Design
from nptcore.stats.max_t import max_t_test, p_value_of_each_draw
from nptcore.support.arrays import Floats
from nptcore.support.formula import Term, columns_of

_SURE = 0.01
_LIKE_CLUSTERS = re.compile(
    r"(?i)site|cent(re|er)|cage|house|family|clinic|hospital|ward|school|batch|plate|litter|person|patient|donor|(\b|_)id$"
)
_FEWEST_CLUSTERS, _FEWEST_LEFT_OUT, _FEWEST_FOR_A_CURVE = 4, 5, 8
_LEFT_OUT = "\0left out"


@dataclass(frozen=True)
class SensitivityCheck:
    kind: Literal["clusters", "curve", "curved term", "left out", "unadjusted", "reversed", "persistence"]
    names: list[str]  # of the covariates behind it
    p_value: float  # of the check


def sensitivity_checks(
    test: TermTest, tester: Tester, covariates: pd.DataFrame, person: pd.Series | None, autocorrelations: Floats | None
) -> Iterator[SensitivityCheck]:
    """`covariates` are all that the tested cohort has. `autocorrelations` is given if its rows are time series."""
    if test.fit is None:
        return
    design = test.fit.design
    terms = list(design.terms.values())
    adjusters = [name for name in columns_of(terms) if name not in test.term]
    kept = covariates.loc[design.covariates.index]
    if person is None and test.p_any <= LEVEL:
        for name in _clusters(kept, test.term)[:3]:
            (again,) = tester.test_model(kept, (terms, [test.term]), kept[name])
            if again.fit is None or _changes(test, again):
                yield SensitivityCheck("clusters", [name], again.p_any)
                break
    numbers = [name for name in adjusters if _can_curve(kept[name])]
    if numbers:
        splines = _spline_columns(kept[numbers])
        curved = [*terms, *((name,) for name in splines)]
        (again,) = tester.test_model(kept.join(splines), (curved, [test.term]), person)
        if _changes(test, again):
            yield SensitivityCheck("curve", numbers, again.p_any)
    if len(test.term) == 1 and test.p_any > LEVEL and _can_curve(kept[test.name]):
        bends = ((kept[[test.name]] - kept[test.name].mean()) ** 2).add_prefix("\0square of ")
        (curved_term,) = tester.test_model(kept.join(bends), ([*terms, tuple(bends)], [tuple(bends)]), person)
        if curved_term.p_any <= _SURE:
            yield SensitivityCheck("curved term", [test.name], curved_term.p_any)

    if adjusters and len(test.term) == 1:
        (alone,) = tester.test_model(kept, ([test.term], [test.term]), person)
        if _is_reversed(test, alone):
            yield SensitivityCheck("reversed", adjusters, alone.p_any)
        elif _changes(test, alone):
            yield SensitivityCheck("unadjusted", adjusters, alone.p_any)
    yield from _left_out(test.term, design, tester, covariates, person)
    if autocorrelations is not None and test.p_any <= LEVEL:
        yield from _goes_with_autocorrelation(test, tester, autocorrelations)


def _can_curve(values: pd.Series) -> bool:
    return is_numeric(values) and values.nunique() >= _FEWEST_FOR_A_CURVE


def _changes(first: TermTest, second: TermTest) -> bool:
    """A p that only wanders across the line changes nothing."""
    smaller, larger = np.sort([first.p_any, second.p_any])
    return bool(smaller <= LEVEL < larger and larger > 4 * smaller)


def _is_reversed(test: TermTest, alone: TermTest) -> bool:
    if not (test.aspects and alone.aspects) or test.aspects.contrasts.steps != alone.aspects.contrasts.steps:
        return False
    in_both = test.aspects.is_significant & alone.aspects.is_significant
    return bool((test.aspects.changes * alone.aspects.changes < 0)[in_both].any())


def _clusters(covariates: pd.DataFrame, term: Term) -> list[str]:
    """Covariates such as a site, within whose groups the term never changes."""
    found = []
    for name, values in covariates.items():
        is_named_so = bool(_LIKE_CLUSTERS.search(str(name)))
        groups = values.nunique()
        if name in term or not (is_named_so or not is_numeric(values)) or values.isna().any():
            continue
        if not _FEWEST_CLUSTERS <= groups <= 0.75 * len(values):
            continue
        own = covariates[list(term)]
        is_the_term_renamed = all(not is_numeric(own[part]) for part in term) and len(own.drop_duplicates()) == groups
        if not is_the_term_renamed and (own.groupby(values, observed=True).nunique() == 1).all(axis=None):
            found.append(str(name))
    return found


def _spline_columns(numbers: pd.DataFrame) -> pd.DataFrame:
    """With the straight line, they make a natural cubic spline with four knots."""
    splines: dict[str, Floats] = {}
    for name, values in numbers.items():
        knots = np.quantile(np.unique(values), [0.05, 0.35, 0.65, 0.95])
        cubes = (values.to_numpy()[:, None] - knots).clip(0) ** 3
        steps = (cubes[:, :3] - cubes[:, 3:]) / (knots[3] - knots[:3])
        splines |= {f"\0{name} {knot}": steps[:, knot] - steps[:, 2] for knot in range(2)}
    return pd.DataFrame(splines, numbers.index)


def _left_out(
    term: Term, design: Design, tester: Tester, covariates: pd.DataFrame, person: pd.Series | None
) -> Iterator[SensitivityCheck]:
    """Do those who lack a covariate differ from the rest, on the whole or within the term's groups?"""
    if design.subjects_missing < max(_FEWEST_LEFT_OUT, 0.05 * len(covariates)):
        return
    marked = covariates.assign(**{_LEFT_OUT: np.where(covariates.index.isin(design.covariates.index), "no", "yes")})
    tests = tester.test_model(marked, ([(_LEFT_OUT,)], [(_LEFT_OUT,)]), person)
    crossed = (term[0], _LEFT_OUT)
    tests += tester.test_model(marked, ([term[:1], (_LEFT_OUT,), crossed], [crossed]), person)
    smallest = float(np.fmin.reduce([test.p_any for test in tests]))
    if smallest <= _SURE:
        yield SensitivityCheck(
            "left out", [name for name in design.covariates if covariates[name].isna().any()], smallest
        )


def _goes_with_autocorrelation(test: TermTest, tester: Tester, autocorrelations: Floats) -> Iterator[SensitivityCheck]:
    """A short recording of something persistent shows less of its spread, whatever its distribution."""
    assert test.fit and test.aspects
    correlations = autocorrelations[test.fit.subjects].clip(-0.995, 0.995)
    correlations = correlations[:, np.isfinite(correlations).mean(axis=0) > 0.5]
    if not correlations.size:
        return
    memory = np.log((1 + correlations) / (1 - correlations))  # the logarithm of how many rows are worth one
    memory = np.where(np.isnan(memory), np.nanmean(memory, axis=0), memory)
    found = max_t_test(test.fit.comparison, test.aspects.contrasts.matrix, memory, tester.draws, tester.seed)
    p_value = float(p_value_of_each_draw(found.largest.max(axis=1))[0])
    if p_value <= _SURE and np.nanmax(np.abs(found.estimates)) > np.log(1.3):
        yield SensitivityCheck("persistence", [], p_value)
