"""Permutation tests of whether a covariate explains distances, or their spread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.design import Term, group_means, model_columns, side_by_side
from nptcore.analysis.geometry import Geometry, Gram, Points, centred
from nptcore.analysis.permutation import NothingToTestError, holm, term_test
from nptcore.errors import InputError
from nptcore.intake.covariates import aligned_covariates
from nptcore.matrix import DistanceMatrix
from nptcore.support.arrays import Floats, Integers


@dataclass(frozen=True)
class Permanova:
    kind: str  # "groups" or "regression"
    subjects: int
    subjects_missing: int  # left out, as they lack a value
    degrees_of_freedom: int
    r_squared: float
    pseudo_f: float
    p_value: float
    permutations: int
    groups: dict[str, int] = field(default_factory=dict, hash=False)  # each one's size
    tested: str = "between subjects"  # or "between people", or "within people"


@dataclass(frozen=True)
class Dispersion:
    pseudo_f: float
    p_value: float
    subjects: int
    subjects_missing: int
    groups: dict[str, int]
    spreads: dict[str, float]  # each group's mean distance from its centroid


@dataclass(frozen=True)
class Sample:
    """Subjects with their covariates, row by row. Numbers are floats, and anything else is groups."""

    geometry: Geometry
    covariate: pd.Series
    others: pd.DataFrame
    person: pd.Series | None

    def complete(self, among: Sequence[str] | None = None) -> "Sample":
        """Those with every value, and only those in the groups `among`. They are sorted, so no order changes a p."""
        known = self.covariate.notna() if among is None else self.covariate.isin(among)
        known &= self.others.notna().all(axis=1) & (True if self.person is None else self.person.notna())
        rows = np.flatnonzero(known)
        rows = rows[np.argsort(known.index[rows].to_numpy(dtype=object))]
        if len(rows) < 3 or not 2 <= self.covariate.iloc[rows].nunique() < len(rows) + (
            self.covariate.dtype.kind == "f"
        ):
            raise NothingToTestError(
                f"{len(rows)} subjects with {self.covariate.iloc[rows].nunique()} different values leave nothing to "
                "test. The covariate must vary, and there must be at least three subjects and fewer groups than "
                "subjects."
            )
        geometry = self.geometry.mapped(lambda all_rows: centred(all_rows[rows]))
        if not geometry.total() > 0:
            raise NothingToTestError("All distances are zero, which leaves nothing to test.")
        person = None if self.person is None else self.person.iloc[rows]
        return Sample(geometry, self.covariate.iloc[rows], self.others.iloc[rows], person)

    @property
    def people(self) -> Integers | None:
        return None if self.person is None else np.asarray(pd.factorize(self.person)[0])

    @property
    def sizes(self) -> dict[str, int]:
        if self.covariate.dtype.kind == "f":
            return {}
        return {
            str(name): int(size) for name, size in self.covariate.astype(object).value_counts().sort_index().items()
        }


def permanova(
    matrix: DistanceMatrix,
    covariate: Mapping[Any, Any],
    permutations: int = 999,
    seed: int = 0,
    categorical: bool = False,
    adjust_for: pd.DataFrame | None = None,
    person: Mapping[Any, Any] | None = None,
) -> Permanova:
    """PERMANOVA (Anderson 2001), or its regression form (McArdle and Anderson 2001) if the values are numbers.

    Parameters
    ----------
    matrix : The distances.
    covariate : Each id's value, as a dict or Series.
    permutations : Their number. The smallest p is 1 / (permutations + 1).
    seed : Of every random choice.
    categorical : Whether numbers are codes for groups.
    adjust_for : Other covariates, as a DataFrame indexed by id. The test is then that of vegan's adonis2(by =
        "margin").
    person : Whose recording each subject is, by id. Without it, subjects are assumed independent.

    Returns
    -------
    `r_squared`, `pseudo_f`, `p_value`, `subjects`, `subjects_missing`, `groups` and `tested`.
    """
    return location_test(_sample(matrix, covariate, categorical, adjust_for, person), permutations, seed)


def pairwise_permanova(
    matrix: DistanceMatrix,
    groups: Mapping[Any, Any],
    permutations: int = 999,
    seed: int = 0,
    adjust_for: pd.DataFrame | None = None,
    person: Mapping[Any, Any] | None = None,
) -> pd.DataFrame:
    """`permanova` for every two groups, on their subjects alone. `p_adjusted` is Holm's.

    Parameters
    ----------
    matrix : The distances.
    groups : Each id's group, as a dict or Series.
    permutations : Their number. The smallest p is 1 / (permutations + 1).
    seed : Of every random choice.
    adjust_for : Other covariates, as a DataFrame indexed by id.
    person : Whose recording each subject is, by id. Without it, subjects are assumed independent.

    Returns
    -------
    A DataFrame with a row for every two groups.
    """
    return pairwise_tests(_sample(matrix, groups, True, adjust_for, person), permutations, seed)


def dispersion(
    matrix: DistanceMatrix,
    groups: Mapping[Any, Any],
    permutations: int = 999,
    seed: int = 0,
    person: Mapping[Any, Any] | None = None,
) -> Dispersion:
    """Do groups differ in their distances from their own centroids (Anderson 2006)? As vegan's betadisper.

    Parameters
    ----------
    matrix : The distances.
    groups : Each id's group, as a dict or Series.
    permutations : Their number. The smallest p is 1 / (permutations + 1).
    seed : Of every random choice.
    person : Whose recording each subject is, by id. Without it, subjects are assumed independent.

    Returns
    -------
    `pseudo_f`, `p_value`, and by group their sizes, `groups`, and their `spreads`.
    """
    return spread_test(_sample(matrix, groups, True, None, person), permutations, seed)


def _sample(matrix: DistanceMatrix, covariate: Any, categorical: bool, adjust_for: Any, person: Any) -> Sample:
    if not isinstance(matrix, DistanceMatrix):
        raise InputError("A test takes a DistanceMatrix, and a dict or Series from each id to its value.")
    matrix = matrix.subset(sorted(matrix.ids))  # so that its order changes no digit
    values = one_column(covariate, matrix.ids, "covariate", categorical)
    others = values.to_frame()[[]] if adjust_for is None else aligned_covariates(adjust_for, matrix.ids, "adjust_for")
    people = None if person is None else one_column(person, matrix.ids, "person", True)
    return Sample(Gram.of(matrix.squared), values, others, people)


def one_column(labelled: Any, ids: Sequence[str], name: str, categorical: bool) -> pd.Series:
    frame = aligned_covariates(labelled, ids, name, categorical=categorical)
    if frame.shape[1] != 1:
        raise InputError(f"{name} has {frame.shape[1]} columns. Give one, as a Series.")
    return frame.iloc[:, 0]


def location_test(whole: Sample, permutations: int, seed: int, among: Sequence[str] | None = None) -> Permanova:
    sample = whole.complete(among)
    if sample.covariate.name in sample.others:
        raise InputError(f"{sample.covariate.name!r} is both tested and adjusted for. Leave it out of adjust_for.")
    others = sample.others if among is None else sample.others.loc[:, sample.others.nunique() > 1]
    term, *rest = model_columns(sample.covariate.to_frame().join(others)).values()
    outcome = term_test([sample.geometry], term, side_by_side(rest, len(term)), sample.people, permutations, seed)
    if np.isnan(outcome.p_values[0]):
        raise NothingToTestError(f"No difference is left {outcome.tested}, which leaves nothing to test.")
    return Permanova(
        "groups" if sample.sizes else "regression",
        len(term),
        len(whole.covariate) - len(term),
        outcome.degrees_of_freedom,
        float(outcome.r_squared[0]),
        float(outcome.pseudo_f[0]),
        float(outcome.p_values[0]),
        permutations,
        sample.sizes,
        outcome.tested,
    )


def pairwise_tests(whole: Sample, permutations: int, seed: int) -> pd.DataFrame:
    sample, rows = whole.complete(), []
    for pair in combinations(sizes := sample.sizes, 2):
        row = {"group": pair[0], "other_group": pair[1], "subjects": sizes[pair[0]] + sizes[pair[1]]}
        try:
            test = location_test(sample, permutations, seed, pair)
            rows.append(row | {"r_squared": test.r_squared, "pseudo_f": test.pseudo_f, "p_value": test.p_value})
        except InputError as error:
            rows.append(row | {"note": f"Not tested: {error}"})
    columns = ["group", "other_group", "subjects", "r_squared", "pseudo_f", "p_value", "p_adjusted", "note"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(p_adjusted=holm(table["p_value"].to_numpy(dtype=float)))


def spread_test(whole: Sample, permutations: int, seed: int, among: Sequence[str] | None = None) -> Dispersion:
    sample = whole.complete(among)
    term = Term.of(sample.covariate)
    codes, columns = term.codes(sample.covariate), term.columns(sample.covariate)
    squared = sample.geometry.mapped(lambda rows: rows - group_means(rows, codes)[codes]).diagonal()
    distances: Floats = np.sqrt(squared.clip(0))[:, None]
    outcome = term_test([Points(centred(distances))], columns, columns[:, :0], sample.people, permutations, seed)
    spreads = dict(zip(term.levels, group_means(distances, codes).ravel().tolist(), strict=True))
    missing = len(whole.covariate) - len(codes)
    return Dispersion(
        float(outcome.pseudo_f[0]), float(outcome.p_values[0]), len(codes), missing, sample.sizes, spreads
    )
