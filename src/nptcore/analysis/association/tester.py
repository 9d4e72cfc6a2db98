"""The tests of terms on one cohort. What they need of each subject is measured once."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import AspectValues
from nptcore.analysis.association.aspect_test import LEVEL, AspectTest
from nptcore.analysis.association.contrasts import Contrasts
from nptcore.analysis.pieces import Responses, SubjectMeasures
from nptcore.analysis.term_fit import TermFit
from nptcore.core.cohort import Cohort
from nptcore.distances.features import Variant
from nptcore.distances.interface import Fill
from nptcore.distances.npt import NPT, PreparedNPT
from nptcore.distances.summary_cache import own_rows
from nptcore.stats.comparison import NothingToTestError
from nptcore.stats.design import Design
from nptcore.stats.geometry import Geometry, Gram, Points, centred
from nptcore.stats.p_values import holm
from nptcore.stats.wild_bootstrap import wild_test
from nptcore.support.arrays import Floats
from nptcore.support.formula import Term, term_name
from nptcore.support.ids import positions
from nptcore.support.messages import InputError, counted

_FEWEST_UNITS = 6  # with k, p cannot fall below 2 / 2ᵏ
_FEWEST_DRAWS = 39
Model = tuple[Sequence[Term], Sequence[Term]]  # all its terms, and those that are asked about


@dataclass(frozen=True)
class DistanceTest:
    """The test of the whole distance."""

    r_squared: float
    r_squared_chance: float
    pseudo_f: float
    p_value: float


@dataclass(frozen=True)
class TermTest:
    """A term's fit and its two tests; or a note on why it has none."""

    term: Term
    fit: TermFit | None = None
    distance: DistanceTest | None = None
    aspects: AspectTest | None = None
    note: str = ""
    p_adjusted: float = np.nan  # of the distance's test, across the terms that were asked about
    p_any_adjusted: float = np.nan
    powerless: "TermTest | None" = None  # a test that could never reach the level; its estimates still stand

    @property
    def name(self) -> str:
        return term_name(self.term)

    @property
    def p_any(self) -> float:
        return self.aspects.p_any if self.aspects else np.nan

    @property
    def is_found(self) -> bool:
        """After allowing for the other questions."""
        return bool(self.p_any_adjusted <= LEVEL)

    def row(self) -> dict[str, Any]:
        if not (self.fit and self.distance):
            return {}
        p_values = {"p_adjusted": self.p_adjusted, "p_any": self.p_any, "p_any_adjusted": self.p_any_adjusted}
        return (
            asdict(self.distance) | {"degrees_of_freedom": self.fit.comparison.degrees} | self.fit.counts() | p_values
        )


class Tester:
    def __init__(self, cohort: Cohort, method: Variant, draws: int, seed: int, untied: NPT | None = None) -> None:
        self.cohort = cohort
        self.draws = draws
        self.seed = seed
        self.responses = Responses(cohort, partial(measures, method), seed)
        self.aspect_values = AspectValues(cohort, seed, untied)

    def with_method(self, method: Variant) -> "Tester":
        other = copy(self)
        other.responses = Responses(self.cohort, partial(measures, method), self.seed)
        return other

    def test(self, design: Design, term: Term, per_unit: bool = False) -> TermTest:
        try:
            fit = TermFit.of(design, [term_name(term)], self.responses)
            distance, statistics = test_distance(fit, self.draws, self.seed)
        except NothingToTestError as error:
            return TermTest(term, note=str(error))
        aspects = AspectTest.of(Contrasts(fit, term, per_unit), self.aspect_values, statistics, self.seed)
        return TermTest(term, fit, distance, aspects)

    def test_model(self, covariates: pd.DataFrame, model: Model, person: pd.Series | None) -> list[TermTest]:
        """A model that cannot be fitted gives each term a note."""
        terms, asked = model
        try:
            design = Design.of(covariates, terms, person)
        except InputError as error:
            return [TermTest(term, note=str(error)) for term in asked]
        return [self.test(design, term) for term in asked]


def unless_powerless(test: TermTest, draws: int) -> TermTest:
    """A test that could never reach the level would read as "nothing differs"."""
    if not (test.fit and test.aspects):
        return test
    units = int(test.fit.comparison.units.max()) + 1
    if units >= _FEWEST_UNITS and test.aspects.can_reach_the_level:
        return test
    if draws < _FEWEST_DRAWS:
        return TermTest(
            test.term, note=f"With {counted(draws, 'random draw')}, p cannot reach 0.05. Allow more.", powerless=test
        )
    noun = "subjects" if test.fit.comparison.people is None else "people"
    return TermTest(
        test.term, note=f"With {units} {noun}, p cannot reach 0.05, however large the difference.", powerless=test
    )


def holm_adjusted(tests: Sequence[TermTest]) -> list[TermTest]:
    of_distance = holm(np.array([test.distance.p_value if test.distance else np.nan for test in tests]))
    of_any = holm(np.array([test.p_any for test in tests]))
    return [
        replace(test, p_adjusted=distance, p_any_adjusted=joint)
        for test, distance, joint in zip(tests, of_distance, of_any, strict=True)
    ]


def measures(method: Variant, cohort: Cohort) -> tuple[dict[str, Floats], Fill | None]:
    """The method's features, and the rest of its distance if it has any."""
    prepared = method.prepare(cohort)
    features = own_rows(prepared.panels, len(cohort))
    features += prepared.feature_table()[1]  # so that batches of pieces share their origin
    has_rest = isinstance(prepared, PreparedNPT) and prepared.dependence is not None
    return {"features": features}, prepared.add_dependence if has_rest else None  # type: ignore[union-attr]


def geometries(measured: SubjectMeasures) -> list[Geometry]:
    """Their squared distances add up to the method's."""
    points = Points(centred(measured.arrays["features"]))
    return [points, measured.gram] if measured.gram else [points]


def test_distance(fit: TermFit, draws: int, seed: int) -> tuple[DistanceTest, Floats]:
    """With its statistic, for the data and then for each draw."""
    parts = geometries(fit.measured())
    test = wild_test(parts, fit.comparison, draws, seed).of_the_sum()
    if np.isnan(test.pseudo_f[0]):
        raise NothingToTestError(f"No difference is left {fit.comparison.tested}, which leaves nothing to test.")
    total, explained, chance = (float(sums.sum()) for sums in fit.shares(parts))
    found = DistanceTest(explained / total, chance / total, float(test.pseudo_f[0]), float(test.p_values()[0][0]))
    return found, test.shares[:, 0]


def uncut_geometry(design: Design, responses: Responses) -> Geometry:
    """Of all the design's subjects, uncut, as the classical tests take them."""
    measured = responses.of(positions(responses.cohort.ids, design.covariates.index.tolist()))
    points = centred(measured.arrays["features"])
    if measured.gram:
        return Gram(measured.gram.products + points @ points.T)
    return Points(points) if len(points) > 5 * points.shape[1] else Gram(points @ points.T)


def pairwise_rows(whole: TermFit, name: str, draws: int, seed: int) -> Iterator[dict[str, Any]]:
    """Every two groups of a covariate, on their subjects alone. They are cut if all groups together were."""
    covariates = whole.design.covariates.iloc[whole.rows]
    people = whole.comparison.people
    for pair in combinations(whole.design.factors[name].levels, 2):
        rows = np.flatnonzero(covariates[name].isin(pair))
        own = covariates.iloc[rows]
        row = {"group": pair[0], "other_group": pair[1], "subjects": len(rows)}
        varying = {column for column in own if column == name or own[column].nunique() > 1}
        terms = [term for term in whole.design.terms.values() if varying.issuperset(term)]
        try:
            design = Design.of(own, terms, None if people is None else pd.Series(people[rows], own.index))
            fit = TermFit.as_cut(design, name, whole, rows)
            yield row | asdict(test_distance(fit, draws, seed)[0])
        except InputError as error:
            yield row | {"note": f"Not tested: {error}"}
