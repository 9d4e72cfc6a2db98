"""Users' arrays and frames as real numbers."""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nptcore.support.arrays import Floats
from nptcore.support.ids import as_id, unique_ids
from nptcore.support.messages import InputError, listing

if TYPE_CHECKING:
    import pandas as pd


def match_columns(
    ids: Sequence[str], tables: Sequence[Any], arrays: list[Floats], variables: Sequence[str] | None
) -> Sequence[str] | None:
    """Put the columns of labelled tables in one order, in `arrays`. Returns the variables' names, if there are any."""
    order: tuple[str, ...] | None = None
    for index, table in enumerate(tables):
        if (labels := getattr(table, "column_names", None) or getattr(table, "columns", None)) is None:
            continue
        names = unique_ids(labels, "variable")
        if order is None:  # names that are all new rename the first table's columns
            order = names if variables is None or set(names).isdisjoint(variables) else tuple(variables)
            if variables is None and all(isinstance(label, str) for label in labels):
                variables = names
        if set(names) != set(order):
            raise InputError(
                f"Subject {ids[index]!r} has the columns {listing(names)}, not {listing(order)}. Give every "
                "subject the same columns; or, to match them by position, use to_numpy()."
            )
        arrays[index] = arrays[index][:, [names.index(name) for name in order]]
    return variables


def is_sample(table: Any) -> bool:
    """Whether it needs no conversion."""
    return type(table) is np.ndarray and table.ndim == 2 and table.dtype.char == "d"


def are_samples(tables: Sequence[Any]) -> bool:
    """As `is_sample` for each, but quicker."""
    if set(map(type, tables)) != {np.ndarray}:
        return False
    return set(map(attrgetter("ndim", "dtype"), tables)) == {(2, np.dtype(np.float64))}


def as_sample(subject: str, sample: ArrayLike) -> Floats:
    try:
        if np.ma.is_masked(sample) or np.asarray(sample).dtype.kind in "cmM":
            raise TypeError("it holds masked, complex or date values")
        array = np.asarray(sample, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Subject {subject!r} is not a table of real numbers ({error}). Convert it first.") from None
    if array.ndim not in (1, 2):
        raise InputError(f"Subject {subject!r} has shape {array.shape}; give (observations, variables).")
    return array[:, None] if array.ndim == 1 else array


def numeric_column(frame: pd.DataFrame, subject: str, variable: str) -> Floats:
    import pandas as pd

    column = frame[variable]
    if column.dtype.kind in "cmM":
        raise InputError(f"Variable {variable!r} has type {column.dtype}. Convert it to real numbers first.")
    numbers = pd.to_numeric(column, errors="coerce")
    if (text := (numbers.isna() & column.notna()).to_numpy()).any():
        row = text.argmax()
        raise InputError(
            f"Subject {as_id(frame[subject].iloc[row])!r}, variable {variable!r}: {column.iloc[row]!r} is not a "
            "number. Correct it or drop the row."
        )
    values: Floats = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    return values
