"""Tests on a matrix of distances: does a covariate explain them, or their spread?"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.pieces import size_p_value
from nptcore.core.covariates import aligned_covariates, is_numeric, one_column
from nptcore.core.matrix import DistanceMatrix
from nptcore.stats.comparison import Comparison, NothingToTestError
from nptcore.stats.design import Design, Factor, group_means
from nptcore.stats.geometry import Geometry, Gram, Points, centred
from nptcore.stats.p_values import holm
from nptcore.stats.permutation import explained_share, permutation_test
from nptcore.stats.wild_bootstrap import wild_test
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import Concern, InputError, warn

_FEWEST_WITH_OUTLIERS = 50
_MOST_SKEW = 1.8
FEWEST_FOR_SPREAD = 10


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
        distinct = self.covariate.iloc[rows].nunique()
        if len(rows) < 3 or distinct < 2 or (distinct == len(rows) and not is_numeric(self.covariate)):
            raise NothingToTestError(
                f"{len(rows)} subjects with {distinct} different values leave nothing to "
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
        if is_numeric(self.covariate):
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

    This is the classical test. It finds false effects if groups differ in spread or in their numbers of observations,
    or if people have trends of their own. `associations` allows for those.

    Parameters
    ----------
    matrix : DistanceMatrix
        The distances between the subjects.
    covariate : dict or pandas.Series
        Each id's value.
    permutations : int, default 999
        The number of random draws. The smallest possible p is 1 / (permutations + 1).
    seed : int, default 0
        Every random choice derives from it.
    categorical : bool, default False
        Whether numbers are codes for groups.
    adjust_for : pandas.DataFrame, optional
        Covariates that the test is adjusted for, indexed by id. The test is then that of vegan's `adonis2(by =
        "margin")`.
    person : dict or pandas.Series, optional
        Whose recording each subject is, by id. Without it, subjects are assumed independent.

    Returns
    -------
    Permanova
        It has `r_squared`, `pseudo_f`, `p_value`, `subjects`, `subjects_missing`, `groups` and `tested`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import NPT, Cohort, distance_matrix, permanova
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(mean, 1, 100) for mean in [0, 1] * 10])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 10}, index=cohort.ids)
    >>> matrix = distance_matrix(cohort, NPT())
    >>> permanova(matrix, people["arm"]).p_value
    0.001
    """
    return permanova_test(_sample(matrix, covariate, categorical, adjust_for, person), permutations, seed)


def pairwise_permanova(
    matrix: DistanceMatrix,
    groups: Mapping[Any, Any],
    permutations: int = 999,
    seed: int = 0,
    adjust_for: pd.DataFrame | None = None,
    person: Mapping[Any, Any] | None = None,
) -> pd.DataFrame:
    """Test every two groups, on their subjects alone. `p_adjusted` is Holm's.

    `p_value` is from a wild bootstrap, so it allows for unequal spread. `p_permutation` is `permanova`'s.

    Parameters
    ----------
    groups : dict or pandas.Series
        Each id's group.
    matrix, permutations, seed, adjust_for, person
        As in `permanova`.

    Returns
    -------
    pandas.DataFrame
        It has a row for every two groups.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import NPT, Cohort, distance_matrix, pairwise_permanova
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(mean, 1, 100) for mean in [0, 1] * 10])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 10}, index=cohort.ids)
    >>> matrix = distance_matrix(cohort, NPT())
    >>> pairwise_permanova(matrix, people["arm"])["p_adjusted"].tolist()
    [0.001]
    """
    sample = _sample(matrix, groups, True, adjust_for, person).complete()
    rows = []
    for pair in combinations(sample.sizes, 2):
        row = {"group": pair[0], "other_group": pair[1], "subjects": sum(map(sample.sizes.__getitem__, pair))}
        try:
            rows.append(row | _pair(sample, pair, permutations, seed))
        except InputError as error:
            rows.append(row | {"note": f"Not tested: {error}"})
    if differ_in_observations(sample, matrix.meta.get("observations", {})):
        message = "The groups differ in their numbers of observations, which alone can give small p-values."
        warn([Concern(f"{message} Use associations on two groups at a time.", "follows the sample size")])
    return pairwise_table(rows)


def dispersion(
    matrix: DistanceMatrix,
    groups: Mapping[Any, Any],
    permutations: int = 999,
    seed: int = 0,
    person: Mapping[Any, Any] | None = None,
) -> Dispersion:
    """Test whether groups differ in their distances from their own centroids (Anderson 2006), as vegan's betadisper.

    Parameters
    ----------
    groups : dict or pandas.Series
        Each id's group.
    matrix, permutations, seed, person
        As in `permanova`.

    Returns
    -------
    Dispersion
        It has `pseudo_f` and `p_value`; and by group their sizes, `groups`, and their `spreads`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import NPT, Cohort, dispersion, distance_matrix
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(mean, 1, 100) for mean in [0, 1] * 10])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 10}, index=cohort.ids)
    >>> matrix = distance_matrix(cohort, NPT())
    >>> dispersion(matrix, people["arm"]).p_value > 0.05
    True
    """
    sample = _sample(matrix, groups, True, None, person)
    found = dispersion_test(sample, permutations, seed)
    if reason := why_dispersion_is_unreliable(sample.complete(), matrix.meta.get("observations", {})):
        warn([Concern(f"This p-value for the spread may be far too small: {reason}. Do not rely on it.", "dispersion")])
    return found


def _sample(matrix: DistanceMatrix, covariate: Any, categorical: bool, adjust_for: Any, person: Any) -> Sample:
    if not isinstance(matrix, DistanceMatrix):
        raise InputError("A test takes a DistanceMatrix, and a dict or Series from each id to its value.")
    matrix = matrix.subset(sorted(matrix.ids))  # so that its order changes no digit
    values = one_column(covariate, matrix.ids, "covariate", categorical)
    others = values.to_frame()[[]] if adjust_for is None else aligned_covariates(adjust_for, matrix.ids, "adjust_for")
    people = None if person is None else one_column(person, matrix.ids, "person", True)
    return Sample(Gram.of(matrix.squared), values, others, people)


def _designed(whole: Sample, among: Sequence[str] | None = None) -> tuple[Sample, Floats, Floats, Comparison]:
    """The complete sample, the covariate's columns, the others' columns, and what is compared."""
    sample = whole.complete(among)
    if sample.covariate.name in sample.others:
        raise InputError(f"{sample.covariate.name!r} is both tested and adjusted for. Leave it out of adjust_for.")
    others = sample.others if among is None else sample.others.loc[:, sample.others.nunique() > 1]
    frame = sample.covariate.to_frame().join(others)
    term, rest = Design.of(frame, [(name,) for name in frame]).split([sample.covariate.name])
    return sample, term, rest, Comparison.of(term, rest, sample.people)


def permanova_test(whole: Sample, permutations: int, seed: int, among: Sequence[str] | None = None) -> Permanova:
    sample, term, others, comparison = _designed(whole, among)
    pseudo_f, p_value = permutation_test(sample.geometry, term, comparison, permutations, seed)
    if np.isnan(p_value):
        raise NothingToTestError(f"No difference is left {comparison.tested}, which leaves nothing to test.")
    return Permanova(
        "groups" if sample.sizes else "regression",
        len(term),
        len(whole.covariate) - len(term),
        comparison.degrees,
        explained_share(sample.geometry, term, others),
        pseudo_f,
        p_value,
        permutations,
        sample.sizes,
        comparison.tested,
    )


def _pair(whole: Sample, pair: tuple[str, str], draws: int, seed: int) -> dict[str, Any]:
    classical = permanova_test(whole, draws, seed, pair)
    sample, _, _, comparison = _designed(whole, pair)
    p_value = wild_test([sample.geometry], comparison, draws, seed).p_values()[0][0]
    found = {"r_squared": classical.r_squared, "pseudo_f": classical.pseudo_f, "p_value": p_value}
    return found | {"p_permutation": classical.p_value}


def pairwise_table(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    given = pd.DataFrame(list(rows))
    columns = ["group", "other_group", "subjects", "r_squared", "pseudo_f", "p_value", "p_adjusted", "note"]
    table = given.reindex(columns=list(dict.fromkeys([*columns, *given])))
    return table.assign(p_adjusted=holm(table["p_value"].to_numpy(dtype=float)))


def dispersion_test(whole: Sample, permutations: int, seed: int, among: Sequence[str] | None = None) -> Dispersion:
    sample = whole.complete(among)
    factor = Factor.of(sample.covariate)
    codes = factor.codes(sample.covariate)
    columns = factor.columns(sample.covariate)
    distances = _from_centres(sample, codes)
    comparison = Comparison.of(columns, columns[:, :0], sample.people)
    pseudo_f, p_value = permutation_test(Points(centred(distances)), columns, comparison, permutations, seed)
    spreads = dict(zip(factor.levels, group_means(distances, codes).ravel().tolist(), strict=True))
    return Dispersion(pseudo_f, p_value, len(codes), len(whole.covariate) - len(codes), sample.sizes, spreads)


def _from_centres(sample: Sample, codes: Integers) -> Floats:
    squared = sample.geometry.mapped(lambda rows: rows - group_means(rows, codes)[codes]).diagonal()
    return np.asarray(np.sqrt(squared.clip(0))[:, None])


def differ_in_observations(sample: Sample, observations: Mapping[str, int]) -> bool:
    """Whether the groups of a complete sample clearly do. A matrix of an earlier version holds no such counts."""
    if not observations:
        return False
    columns = Factor.of(sample.covariate).columns(sample.covariate)
    sizes = np.array([observations[name] for name in sample.covariate.index])
    return size_p_value(sizes, Comparison.of(columns, columns[:, :0], sample.people)) < 0.01


def why_dispersion_is_unreliable(sample: Sample, observations: Mapping[str, int]) -> str:
    """Why `dispersion_test` would find too many differences in this complete sample; or empty."""
    if differ_in_observations(sample, observations):
        return "the groups differ in their numbers of observations, and smaller samples lie further apart"
    units = sample.covariate.index.to_series() if sample.person is None else sample.person
    sizes = units.groupby(sample.covariate, observed=True).nunique()
    if sizes.min() < FEWEST_FOR_SPREAD:
        noun = "subjects" if sample.person is None else "people"
        return f"a group has under {FEWEST_FOR_SPREAD} {noun}, and lies close to its own centre whatever its spread"
    if sizes.min() < min(_FEWEST_WITH_OUTLIERS, sizes.max() / 2):
        distances = centred(_from_centres(sample, Factor.of(sample.covariate).codes(sample.covariate)))
        if (distances**3).mean() > _MOST_SKEW * (distances**2).mean() ** 1.5:
            return "a few subjects lie far out, and one of them can drag a small group's centre away from its members"
    return ""
