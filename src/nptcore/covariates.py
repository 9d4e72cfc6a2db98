"""Covariates as users pass them: matched to subjects by their labels, and typed as numbers or as groups."""

from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from nptcore.errors import Concern, InputError, listing, warn
from nptcore.support.ids import as_id, unique_ids
from nptcore.support.spellings import suspect_labels, unmatched_ids
from nptcore.support.suspects import suspect_covariate

_NO_GROUP = ("", "n/a")


def by_id(labelled: Any, ids: Sequence[str], name: str) -> pd.DataFrame:
    """A dict, Series or DataFrame as a frame indexed by text ids. `name` is the argument's, for messages."""
    if not hasattr(labelled, "items"):
        raise InputError(f"{name} is a {type(labelled).__name__}; give a dict, Series or DataFrame indexed by id.")
    if not isinstance(labelled, pd.Series | pd.DataFrame):
        labelled = pd.Series(list(labelled.values()), pd.Index(list(labelled), dtype=object, name="id"), dtype=object)
    frame = labelled.to_frame(name if labelled.name is None else labelled.name) if labelled.ndim == 1 else labelled
    index, given = frame.index, pd.Index(unique_ids(frame.index.tolist()), dtype=object, name="id")
    matched = int(given.isin(ids).sum())
    both = f"The ids of {name} are {listing(given, 3)}, and the subjects' are {listing(ids, 3)}."
    if not matched:
        raise InputError(f"No id matches. {both} Index it by id, as with set_index.")
    is_default = index.name is None and index.dtype.kind in "iu" and (index.min(), index.max()) == (0, len(index) - 1)
    if is_default and (matched < len(ids) or matched < len(given)):
        message = f"{name} has a default index of row numbers, which matches the ids only in part. {both} Index it by "
        message += "id with set_index; if those are its ids, name the index with rename_axis('id')."
        if matched < len(ids) or len(given) - matched == 1:
            raise InputError(message)
        warn([Concern(message, "unmatched ids")])
    return frame.set_axis(given).set_axis(unique_ids(frame.columns, "covariate"), axis=1)


def aligned_covariates(
    labelled: Any, ids: Sequence[str], name: str, columns: Sequence[str] | None = None, categorical: bool = False
) -> pd.DataFrame:
    """A row for each of `ids`, in that order. Suspect values raise a warning."""
    given = by_id(labelled, ids, name)
    if unknown := [column for column in columns or () if column not in given]:
        raise InputError(f"{name} has no column {listing(unknown)}. Name one of {listing(given.columns)}.")
    frame = typed((given if columns is None else given[list(columns)]).reindex(ids), categorical)
    lacking, spare = frame.index[~frame.index.isin(given.index)], given.index[~given.index.isin(ids)]
    warn([*([unmatched_ids(lacking, spare, name)] if len(lacking) and len(spare) else []), *suspect_covariates(frame)])
    return frame


def typed(frame: pd.DataFrame, categorical: bool = False) -> pd.DataFrame:
    """Numbers as floats, and groups as categories of text."""
    return pd.DataFrame({name: _typed(name, column, categorical) for name, column in frame.items()}, frame.index)


def _typed(name: str, column: pd.Series, categorical: bool) -> pd.Series:
    is_declared = categorical or isinstance(column.dtype, pd.CategoricalDtype)
    if column.dtype.kind in "mMc" and not is_declared:
        raise InputError(f"The covariate {name!r} has type {column.dtype}. Convert it to numbers, or to categories.")
    if column.dtype.kind not in "iuf" and not is_declared:
        column = column.astype(object)
        column = column.mask(column.map(lambda value: isinstance(value, str) and value.strip().lower() in _NO_GROUP))
        known = column.dropna()
        is_number = known.map(lambda value: isinstance(value, Real) and not isinstance(value, bool)).astype(bool)
        reads_as_one = pd.to_numeric(known.astype(str), errors="coerce").notna()
        if 0.5 <= reads_as_one.mean() < 1:
            raise InputError(
                f"The covariate {name!r} is mostly numbers, but is {known[~reads_as_one].iloc[0]!r} for subject "
                f"{reads_as_one.idxmin()!r}. Make that missing; or, if these are groups, use astype('category')."
            )
        is_declared = not is_number.all()
        if is_declared and reads_as_one.all() and known.nunique() > 6:
            message = f"The covariate {name!r} holds numbers as text, so its {known.nunique()} values count as groups."
            warn([Concern(f"{message} Use astype(float) or astype('category').", "numbers as text", name)])
    if is_declared:
        return column.astype(object).map(as_id, na_action="ignore").astype("category")
    numbers = pd.Series(column.to_numpy(dtype=float, na_value=np.nan), column.index)
    if np.isinf(numbers).any():
        raise InputError(f"The covariate {name!r} of {np.isinf(numbers).idxmax()!r} is infinite. Correct it.")
    return numbers


def suspect_covariates(frame: pd.DataFrame) -> Iterator[Concern]:
    for name, column in frame.items():
        if column.dtype.kind == "f":
            yield from suspect_covariate(name, frame.index.tolist(), column.to_numpy())
        else:
            yield from suspect_labels(sorted(column.dropna().unique()), name, "group")
