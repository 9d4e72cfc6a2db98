"""How the values move over the day, and whether some subjects were recorded at other hours than the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.association.sensitivity import SensitivityCheck
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis, once_per_analysis
from nptcore.core.covariates import is_numeric, largest_groups
from nptcore.core.study import COVERAGE, ROW_MINUTES
from nptcore.stats.max_t import max_t_test, p_value_of_each_draw
from nptcore.support.arrays import Floats
from nptcore.support.ids import positions

_MOST_ROWS, _MOST_GROUPS, _MOST_VARIABLES = 300_000, 4, 3
_FEWEST_IN_AN_HOUR = 10  # rows
_UNEQUAL_SHARE = 0.04  # of a subject's rows, in a quarter of the day


@dataclass(frozen=True)
class CoverageCheck:
    first_hour: int  # of the six in which the term goes most with the share of the rows
    difference: float  # in that share
    check: SensitivityCheck


@dataclass(frozen=True)
class DailyCourse:
    quartiles: dict[str, Floats]  # by the variable's label: of shape (groups, 24 hours, 3)
    groups: list[Any]
    covariate: str
    all_groups: int


def coverage_check(analysis: Analysis, test: TermTest) -> CoverageCheck | None:
    assert test.fit and test.aspects
    tables, settings = analysis.study.tables, analysis.settings
    if ROW_MINUTES not in tables or settings.by == "period" or {"period", "episode"} & settings.where.keys():
        return None
    if not tables[COVERAGE]["is_steady"].all():  # when events happen is a finding, not a flaw
        return None
    shares = _shares_of_the_day(analysis)[test.fit.subjects]
    found = max_t_test(test.fit.comparison, test.aspects.contrasts.matrix, shares, analysis.permutations, analysis.seed)
    sizes = np.nan_to_num(np.abs(found.estimates)).max(axis=0)
    p_value = float(p_value_of_each_draw(found.largest.max(axis=1))[0])
    check = SensitivityCheck.of_a_rival("coverage", [], p_value, sizes.max() >= _UNEQUAL_SHARE)
    return CoverageCheck(6 * int(sizes.argmax()), float(sizes.max()), check)


@once_per_analysis
def _shares_of_the_day(analysis: Analysis) -> Floats:
    """Of each tested subject's rows, in each quarter of the day."""
    cohort, minutes = analysis.cohort, analysis.study.tables[ROW_MINUTES]["minute"].to_numpy()
    counts = [np.add.reduceat(minutes // 360 == quarter, cohort.offsets[:-1], dtype=np.int64) for quarter in range(4)]
    return np.asarray((np.transpose(counts) / cohort.sizes[:, None])[positions(cohort.ids, analysis.tester.cohort.ids)])


def daily_course(analysis: Analysis) -> DailyCourse:
    cohort, minutes = analysis.cohort, analysis.study.tables[ROW_MINUTES]["minute"].to_numpy()
    rows = np.arange(min(len(minutes), _MOST_ROWS))
    if len(minutes) > _MOST_ROWS:  # the golden ratio keeps the sample out of step with the day
        rows = np.sort(rows * 0.6180339887 % 1 * len(minutes)).astype(np.int64)
    rows = rows[minutes[rows] >= 0]
    groups = _groups(analysis)
    shown = largest_groups(groups, _MOST_GROUPS)
    codes = pd.Index(shown).get_indexer(groups.astype(object))[np.searchsorted(cohort.offsets, rows, "right") - 1]
    quartiles = {}
    for variable in sorted(analysis.most_varying_variables[:_MOST_VARIABLES]):
        values, hours = cohort.columns[variable, rows], minutes[rows] // 60
        own = np.full((len(shown), 24, 3), np.nan)
        for cell, members in pd.Series(values).groupby(24 * codes + hours):
            if cell >= 0 and len(members) >= _FEWEST_IN_AN_HOUR:
                own[divmod(cell, 24)] = np.quantile(members, [0.25, 0.5, 0.75])
        quartiles[analysis.label(cohort.variables[variable])] = own
    return DailyCourse(quartiles, shown, str(groups.name), groups.nunique())


def _groups(analysis: Analysis) -> pd.Series:
    """By the first covariate that was asked about. A number is split at its median."""
    if not analysis.settings.colours:
        return pd.Series("all", analysis.study.covariates.index, name="")
    name = analysis.settings.colours[0]
    values = analysis.study.covariates[name].rename(analysis.label(name))
    if not is_numeric(values):
        return values
    if values.nunique() <= _MOST_GROUPS:
        return values.map("{:g}".format, na_action="ignore")
    middle = values.median()
    return pd.cut(values, [-np.inf, middle, np.inf], labels=[f"up to {middle:.4g}", f"over {middle:.4g}"])
