"""Values that are probably mistakes. The checks change nothing, and give at most one concern for each kind and
variable.
"""

from collections.abc import Sequence

import numpy as np

from nptcore.errors import Concern
from nptcore.intake.suspects.codes import codes
from nptcore.intake.suspects.column import Column
from nptcore.intake.suspects.gaps import far_values, lone_extremes
from nptcore.intake.suspects.twins import candidates, twins
from nptcore.intake.suspects.units import two_units
from nptcore.support.arrays import Flags, Floats, Integers


def suspect_observations(
    ids: Sequence[str],
    variables: Sequence[str],
    columns: Floats,
    offsets: Integers,
    subject: str = "id",
    doubtful: Flags | None = None,
) -> list[Concern]:
    """`subject` is what the column of ids is called. `doubtful` spares the variables that a screen has cleared."""
    seen = [Column(name, ids, values, offsets) for name, values in zip(variables, columns, strict=True)]
    concerns = twins(seen, candidates(columns, offsets), subject)
    for index in range(len(seen)) if doubtful is None else np.flatnonzero(doubtful):
        concerns += _checked(seen[index], subject)
    return concerns


def suspect_covariate(name: str, ids: Sequence[str], values: Floats) -> list[Concern]:
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return []
    return _checked(Column(name, [ids[k] for k in known.tolist()], values[known], np.arange(len(known) + 1)), None)


def _checked(column: Column, subject: str | None) -> list[Concern]:
    coded, rows = codes(column)
    column = column.without(rows)
    converted, rows = two_units(column, subject)
    column = column.without(rows)
    far, rows = far_values(column, is_covariate=subject is None)
    return [*coded, *converted, *far, *(lone_extremes(column.without(rows)) if subject else ())]
