"""How alike are one person's recordings, and do two devices agree?"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import aspect_columns
from nptcore.analysis.association.associations import people_for
from nptcore.analysis.association.tester import Tester, geometries
from nptcore.analysis.prepared import Analysis
from nptcore.analysis.summaries import subject_summaries
from nptcore.core.cohort import Cohort
from nptcore.core.covariates import largest_groups, two_values_as_groups
from nptcore.distances.features import Variant, require_variant
from nptcore.stats.comparison import NothingToTestError
from nptcore.stats.design import group_sums
from nptcore.stats.geometry import centred
from nptcore.stats.icc import one_way_icc
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import Concern, InputError, counted, warn
from nptcore.support.threads import serial_blas

FEWEST_REPEATED = 5  # people with two recordings or more
_MOST_VARIABLES = 2  # in Bland–Altman plots


@dataclass(frozen=True)
class PairedAspect:
    """Of one aspect between the two recordings of each pair, in the variable's unit."""

    variable: int
    kind: str  # "average" or "spread"
    means: Floats
    differences: Floats

    @property
    def bias(self) -> float:
        return float(self.differences.mean())

    @property
    def limits(self) -> tuple[float, float]:
        """Within which 95% of the differences are expected."""
        margin = 1.96 * float(self.differences.std(ddof=1))
        return self.bias - margin, self.bias + margin


@dataclass(frozen=True)
class Pairing:
    covariate: str
    levels: list[str]  # differences are the second minus the first
    aspects: list[PairedAspect]


@dataclass(frozen=True)
class Repeatability:
    table: pd.DataFrame
    recordings: int
    people: int
    repeated: int  # people with several recordings
    pairing: Pairing | None


def repeatability(
    cohort: Cohort, covariates: pd.DataFrame, person: Any, method: Variant | None = None, seed: int = 0
) -> pd.DataFrame:
    """Measure how alike each person's recordings are, by the one-way intraclass correlation (ICC).

    An ICC of 1 means that recordings differ only between people. Anything that changes between a person's recordings,
    such as a treatment or a device, lowers it. People may have unequal numbers of recordings.

    Parameters
    ----------
    cohort : Cohort
        The recordings, as given: standardize the cohort first if its variables have different units.
    covariates : pandas.DataFrame
        A row for each recording, indexed by id.
    person : str or pandas.Series
        Whose recording each is. At least five people need two or more.
    method : NPT or EuclideanNPT, optional
        The distance for the whole distribution. The default is NPT().
    seed : int, default 0
        Every random choice derives from it.

    Returns
    -------
    pandas.DataFrame
        A row for the `aspect` "whole", and for each of the `aspects`, with `variable`, `other_variable`, `icc`, and the
        ends of a 95% interval, `low` and `high`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, repeatability
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(level, 1, 200) for level in np.repeat(rng.normal(size=20), 2)])
    >>> people = pd.DataFrame({"person": np.arange(40) // 2}, index=cohort.ids)
    >>> bool(repeatability(cohort, people, "person").set_index("aspect").loc["average", "low"] > 0.9)
    True
    """
    method = require_variant(cohort, method, "can be measured this way")
    people = people_for(cohort, covariates, person)
    if people is None:
        raise InputError("person is None. Name the column that says whose recording each subject is.")
    if missing := int(people.isna().sum()):
        warn([Concern(f"{counted(missing, 'recording')} had no person, and so were left out.", "no person")])
    with serial_blas():
        return _iccs(Tester(cohort, method, 1, seed), people)


def _iccs(tester: Tester, people: pd.Series) -> pd.DataFrame:
    known = np.flatnonzero(people.notna())
    codes = pd.factorize(people.iloc[known])[0]
    counts = np.bincount(codes)
    if np.count_nonzero(counts > 1) < FEWEST_REPEATED:
        raise NothingToTestError(
            f"Repeatability needs at least {FEWEST_REPEATED} people with two recordings or more, and there are "
            f"{np.count_nonzero(counts > 1)}."
        )
    parts, aspects = geometries(tester.responses.of(known)), tester.aspect_values
    values = centred(np.where(np.isnan(aspects.whole), aspects.means, aspects.whole)[known])
    whole_squares = np.bincount(codes, sum(part.diagonal() for part in parts))
    whole_sums = sum(part.mapped(lambda rows: group_sums(rows, codes)).diagonal() for part in parts)
    found = one_way_icc(
        np.column_stack([whole_squares, group_sums(values**2, codes)]),
        np.column_stack([whole_sums, group_sums(values, codes) ** 2]),
        counts,
    )
    names = aspect_columns(aspects.aspects, tester.cohort.variables)
    firsts = {"aspect": "whole", "variable": None, "other_variable": None}
    return pd.DataFrame({name: [firsts[name], *own] for name, own in names.items()} | found._asdict())


def study_repeatability(analysis: Analysis) -> Repeatability:
    people = analysis.person(analysis.tester.cohort)
    assert people is not None
    counts = people.value_counts()
    table = _iccs(analysis.tester, people)
    return Repeatability(
        table, int(counts.sum()), int((counts > 0).sum()), int((counts > 1).sum()), _pairing(analysis, people)
    )


def _pairing(analysis: Analysis, people: pd.Series) -> Pairing | None:
    """By the first covariate with two values of which each person has at most one recording. Asked ones come first."""
    cohort = analysis.tester.cohort
    covariates = analysis.study.covariates.loc[list(cohort.ids)]
    for name in dict.fromkeys([*analysis.settings.model_columns, *covariates]):
        if covariates[name].nunique() != 2:
            continue
        groups = two_values_as_groups(covariates[name])
        rows = pd.DataFrame(
            {"person": people.astype(object), "group": groups.astype(object), "row": range(len(cohort))}
        ).dropna()
        if rows.duplicated(["person", "group"]).any() or rows["group"].nunique() != 2:
            continue
        levels = largest_groups(groups, 2)
        pairs = rows.pivot(index="person", columns="group", values="row")[levels].dropna().to_numpy(dtype=np.int64)
        if len(pairs) >= FEWEST_REPEATED:
            return Pairing(name, levels, list(_paired_aspects(analysis, pairs)))
    return None


def _paired_aspects(analysis: Analysis, pairs: Integers) -> Iterator[PairedAspect]:
    cohort = analysis.tester.cohort
    summaries = subject_summaries(cohort, analysis.untied_npt)
    for variable in sorted(analysis.most_varying_variables[:_MOST_VARIABLES]):
        for kind, suffix in (("average", "mean"), ("spread", "spread")):
            first, second = summaries[f"{cohort.variables[variable]}_{suffix}"].fillna(0).to_numpy()[pairs.T]
            yield PairedAspect(variable, kind, (first + second) / 2, second - first)
