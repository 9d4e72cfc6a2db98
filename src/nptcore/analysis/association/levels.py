"""Each question within each level of a column of the rows, such as a cell type or the night, with one error rate."""

import gc
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nptcore.analysis.association.contrasts import Contrasts, Step
from nptcore.analysis.association.tester import Model, TermTest, Tester, unless_powerless
from nptcore.analysis.term_fit import TermFit
from nptcore.core.cohort import Cohort
from nptcore.distances.features import Variant
from nptcore.distances.summary_cache import without_keeping
from nptcore.stats.comparison import Comparison
from nptcore.stats.max_t import max_t_test, share_at_least
from nptcore.stats.p_values import holm
from nptcore.support.arrays import Flags, Floats, Integers

FEWEST_ROWS = 10  # of a subject, in a level
_ROWS_AT_ONCE = 1 << 16
_DRAWS_A_TEST = 80  # so that the smallest adjusted p can reach 0.025


@dataclass(frozen=True)
class Share:
    """The term's effect on the share of a subject's rows that lie in one level."""

    steps: tuple[Step, ...] = ()
    start: float = np.nan
    change: float = np.nan
    p_adjusted: float = np.nan


@dataclass(frozen=True)
class LevelTest:
    level: str
    test: TermTest  # its `p_any_adjusted` is across all levels, shares and terms
    subjects_too_few: int
    share: Share


def level_tests(
    whole: Sequence[TermTest],
    tester: Tester,
    method: Variant,
    levels: pd.Categorical,
    covariates: pd.DataFrame,
    person: pd.Series | None,
) -> list[LevelTest]:
    """`whole` are the tests on all rows, and `levels` has an entry for each row of the tester's cohort."""
    cohort = tester.cohort
    whole = [test for test in whole if test.fit]
    if not whole:
        return []
    names = list(map(str, levels.categories))
    draws = max(tester.draws, _DRAWS_A_TEST * len(whole) * (len(names) + 1) - 1)
    counts = np.column_stack(
        [np.add.reduceat(levels.codes == code, cohort.offsets[:-1], dtype=np.int32) for code in range(len(names))]
    )
    tests = []
    for code in range(len(names)):
        has_enough = counts[:, code] >= FEWEST_ROWS
        if has_enough.sum() < 2:
            tests += [TermTest(test.term, note=f"Too few subjects have {FEWEST_ROWS} rows there.") for test in whole]
            continue
        rows = (levels.codes == code) & np.repeat(has_enough, cohort.sizes)
        within = Tester(_within(cohort, rows, counts[:, code] * has_enough), method, draws, tester.seed)
        tests += _tested_again(whole, within, covariates, person)
        del within, rows
        gc.collect(1)  # its parts refer to each other, and would hold its rows while the next level's are copied
    shares = [_shares(test.fit, test, counts / cohort.sizes[:, None], draws, tester.seed) for test in whole if test.fit]
    of_shares = np.array([np.fmin.reduce([share.p_adjusted for share in own]) for own in shares])
    adjusted = holm(np.array([*(test.p_any for test in tests), *of_shares]))
    found = []
    for place, test in enumerate(tests):
        code, term = divmod(place, len(whole))
        share = shares[term][code]
        share_p = share.p_adjusted * adjusted[len(tests) + term] / of_shares[term]
        test = replace(test, p_any_adjusted=adjusted[place])
        too_few = int((counts[:, code] < FEWEST_ROWS).sum())
        found.append(LevelTest(names[code], test, too_few, replace(share, p_adjusted=float(np.minimum(share_p, 1)))))
    return found


def _tested_again(
    whole: Sequence[TermTest], within: Tester, covariates: pd.DataFrame, person: pd.Series | None
) -> list[TermTest]:
    ids = list(within.cohort.ids)
    own_person = None if person is None else person[ids]
    with without_keeping():
        tests = [own for test in whole for own in within.test_model(covariates.loc[ids], _model_of(test), own_person)]
    within.responses.release()
    return [unless_powerless(test, within.draws) for test in tests]


def _model_of(test: TermTest) -> Model:
    assert test.fit
    return list(test.fit.design.terms.values()), [test.term]


def _within(cohort: Cohort, rows: Flags, sizes: Integers) -> Cohort:
    ids = tuple(name for name, size in zip(cohort.ids, sizes, strict=True) if size)
    columns, end = np.empty((cohort.dimension, sizes.sum())), 0
    for start in range(0, len(rows), _ROWS_AT_ONCE):  # or the rows' numbers would take as much memory as a variable
        some = slice(start, start + _ROWS_AT_ONCE)
        own = cohort.columns[:, some].compress(rows[some], axis=1)
        columns[:, end : end + own.shape[1]] = own
        end += own.shape[1]
    return replace(
        cohort,
        ids=ids,
        columns=columns,
        offsets=np.append(0, np.cumsum(sizes[sizes > 0])),
    )


def _shares(fit: TermFit, test: TermTest, shares: Floats, draws: int, seed: int) -> list[Share]:
    """Adjusted across the levels. A share has no bias in a small subject, so no pieces are needed."""
    contrasts = Contrasts(fit, test.term)
    comparison: Comparison = fit.comparison
    values = shares[fit.subjects]
    found = max_t_test(comparison, contrasts.matrix, values, draws, seed)
    starts = contrasts.starts(values)
    result = []
    for level, squares in enumerate(found.squares.T):
        if np.isnan(squares).all():
            result.append(Share())
            continue
        row = int(np.nanargmax(squares))
        p_value = float(share_at_least(found.largest.max(axis=1), squares[[row]])[0])
        result.append(Share(contrasts.steps[row], starts[row, level], found.estimates[row, level], p_value))
    return result
