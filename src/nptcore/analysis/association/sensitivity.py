"""What any linear model can get wrong. Each check asks the question another way, and says if the answer holds."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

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
    kind: Literal[
        "clusters", "curve", "curved term", "left out", "unadjusted", "reversed", "persistence",
        "coverage", "distance", "flagged", "extreme",
    ]  # fmt: skip
    names: list[str]  # of the covariates behind it, or of the subjects that it left out
    p_value: float  # of the check
    result: Literal["holds", "weaker", "fails"]

    @property
    def is_a_repeat(self) -> bool:
        return self.kind not in ("curved term", "left out", "persistence", "coverage")

    @classmethod
    def of_a_repeat(cls, kind: Any, names: list[str], p_value: float, first: float) -> "SensitivityCheck":
        """The same test, made another way. A p that only wanders across the line is no failure."""
        smaller, larger = np.sort([first, p_value])
        if not smaller <= LEVEL < larger:
            return cls(kind, names, p_value, "fails" if np.isnan(p_value) else "holds")
        return cls(kind, names, p_value, "fails" if larger > 4 * smaller else "weaker")

    @classmethod
    def of_a_rival(cls, kind: Any, names: list[str], p_value: float, is_large: bool = True) -> "SensitivityCheck":
        """A test of something else that could explain the answer."""
        return cls(kind, names, p_value, "fails" if p_value <= _SURE and is_large else "holds")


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
            check = SensitivityCheck.of_a_repeat("clusters", [name], again.p_any, test.p_any)
            yield check
            if check.result == "fails":
                break
    numbers = [name for name in adjusters if _can_curve(kept[name])]
    if numbers:
        splines = _spline_columns(kept[numbers])
        curved = [*terms, *((name,) for name in splines)]
        (again,) = tester.test_model(kept.join(splines), (curved, [test.term]), person)
        if again.fit:
            yield SensitivityCheck.of_a_repeat("curve", numbers, again.p_any, test.p_any)
    if len(test.term) == 1 and test.p_any > LEVEL and _can_curve(kept[test.name]):
        bends = ((kept[[test.name]] - kept[test.name].mean()) ** 2).add_prefix("\0square of ")
        (curved_term,) = tester.test_model(kept.join(bends), ([*terms, tuple(bends)], [tuple(bends)]), person)
        if curved_term.fit:
            yield SensitivityCheck.of_a_rival("curved term", [test.name], curved_term.p_any)

    if adjusters and len(test.term) == 1:
        (alone,) = tester.test_model(kept, ([test.term], [test.term]), person)
        if _is_reversed(test, alone):
            yield SensitivityCheck("reversed", adjusters, alone.p_any, "fails")
        elif alone.fit:
            yield SensitivityCheck.of_a_repeat("unadjusted", adjusters, alone.p_any, test.p_any)
    yield from _left_out(test.term, design, tester, covariates, person)
    if autocorrelations is not None and test.p_any <= LEVEL:
        yield from _goes_with_autocorrelation(test, tester, autocorrelations)


def checks_of_influence(
    test: TermTest, tester: Tester, steadier: Tester | None, doubtful: Mapping[Any, list[str]], person: pd.Series | None
) -> Iterator[SensitivityCheck]:
    """Does the answer rest on a few values, or on a few subjects? `steadier` has a distance that extremes don't
    sway.
    """
    assert test.fit
    design = test.fit.design
    if steadier:
        yield SensitivityCheck.of_a_repeat("distance", [], steadier.test(design, test.term).p_any, test.p_any)
    for kind, ids in doubtful.items():
        if dropped := [name for name in ids if name in design.covariates.index]:
            kept = design.covariates.drop(dropped)
            model = list(design.terms.values()), [test.term]
            (again,) = tester.test_model(kept, model, None if person is None else person[kept.index])
            if again.fit:
                check = SensitivityCheck.of_a_repeat(kind, dropped, again.p_any, test.p_any)
                is_only_power = check.result == "fails" and _keeps_its_size(test, again)
                yield replace(check, result="weaker") if is_only_power else check


def _keeps_its_size(test: TermTest, again: TermTest) -> bool:
    """Whether the leading difference is still there, in fewer subjects."""
    first, second = test.aspects, again.aspects
    if not (first and second and first.is_significant.any() and first.contrasts.steps == second.contrasts.steps):
        return False
    leading = first.ranked()[0]
    return bool(second.changes[leading] / first.changes[leading] > 2 / 3)


def _can_curve(values: pd.Series) -> bool:
    return is_numeric(values) and values.nunique() >= _FEWEST_FOR_A_CURVE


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
    if smallest > 0:
        lacking = [name for name in design.covariates if covariates[name].isna().any()]
        yield SensitivityCheck.of_a_rival("left out", lacking, smallest)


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
    is_large = bool(np.nan_to_num(np.abs(found.estimates)).max() > np.log(1.3))
    check = SensitivityCheck.of_a_rival("persistence", [], p_value, is_large)
    leads = [
        test.aspects.aspects[at].kind
        for pair in test.aspects.ranked()[:1]
        for at in pair[1:]
        if test.aspects.is_significant[pair]
    ]
    is_beside_the_point = check.result == "fails" and leads == ["average"]  # timing does not move an average
    yield replace(check, result="weaker") if is_beside_the_point else check
