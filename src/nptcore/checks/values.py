"""Values that are probably mistakes. The checks change nothing, and give at most one concern for each kind and
variable.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from nptcore.checks.duplicate_subjects import candidates, duplicate_subjects, row_keys
from nptcore.checks.missing_codes import codes
from nptcore.checks.outliers import far_values, lone_extremes
from nptcore.checks.units import two_units
from nptcore.checks.variable import Survey, Variable
from nptcore.support.advice import option
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import Concern

_ALL = (True,) * 4


def suspect_observations(
    ids: Sequence[str],
    variables: Sequence[str],
    columns: Floats,
    offsets: Integers,
    subject: str = "id",
    survey: Survey | None = None,
) -> list[Concern]:
    """`subject` is what the column of ids is called. A `survey` saves time, and changes no result."""
    summaries = survey.summaries if survey else [None] * len(columns)
    seen = [
        Variable(name, ids, own, offsets, known) for name, own, known in zip(variables, columns, summaries, strict=True)
    ]
    concerns = duplicate_subjects(
        seen, candidates(survey.keys if survey else row_keys(columns, offsets), offsets), subject
    )
    for column, doubts in zip(seen, survey.doubts.tolist() if survey else [_ALL] * len(seen), strict=True):
        concerns += _checked(column, subject, doubts) if any(doubts) else []
    return concerns


def suspect_covariate(name: str, ids: Sequence[str], values: Floats) -> list[Concern]:
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return []
    return _checked(Variable(name, [ids[k] for k in known.tolist()], values[known], np.arange(len(known) + 1)), None)


def _checked(column: Variable, subject: str | None, doubts: Sequence[bool] = _ALL) -> list[Concern]:
    concerns, whole = list[Concern](), column
    checks: list[Any] = [codes, partial(two_units, subject=subject), partial(far_values, is_covariate=subject is None)]
    for check, is_doubtful in zip(checks, doubts, strict=False):
        if is_doubtful or column is not whole:  # the screen saw the whole
            found, rows = check(column)
            concerns, column = concerns + found, column.without(rows)
    return concerns + (lone_extremes(column) if subject and (doubts[3] or column is not whole) else [])


def suspect_readings(column: Variable) -> list[Concern]:
    """Codes and wild values alone."""
    concerns, rows = codes(column)
    return concerns + far_values(column.without(rows), is_covariate=False)[0]


def repeated_variables(names: Sequence[str], columns: Floats) -> list[Concern]:
    """One variable under two names, or in two units."""
    some = columns[:, :: columns.shape[1] // 2000 + 1]
    varying = np.flatnonzero(np.ptp(some, axis=1) > 0)
    if len(varying) < 2 or len(np.unique(some[varying[0]])) < 10:
        return []
    first, second = np.nonzero(np.triu(np.abs(np.corrcoef(some[varying])) > 1 - 1e-9, 1))
    pairs = [(names[varying[a]], names[varying[b]]) for a, b in zip(first, second, strict=True)]
    return [
        Concern(
            f"{a!r} and {b!r} are the same variable, which so counts twice. Leave one out of {option('variables')}.",
            "same variable",
            b,
        )
        for a, b in pairs[:5]
    ]
