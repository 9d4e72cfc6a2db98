"""Covariates, from a file or a frame: matched to subjects by id, and typed as numbers or as groups."""

import re
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from nptcore.checks.spellings import suspect_labels, unmatched_ids
from nptcore.checks.values import suspect_covariate
from nptcore.support.ids import as_id, unique_ids
from nptcore.support.messages import Concern, InputError, add_warning, collect_messages, listing, warn
from nptcore.support.numerals import MISSING, looks_numeric

UNKNOWN = (*MISSING, "n/a", "#n/a")  # in any letter case
_MOST_CODES = 6  # distinct numbers that, held as text, stand for groups


def by_id(labelled: Any, ids: Sequence[str], name: str) -> pd.DataFrame:
    """A dict, Series or DataFrame as a frame indexed by text ids. `name` is the argument's, for messages."""
    if not hasattr(labelled, "items"):
        raise InputError(f"{name} is a {type(labelled).__name__}; give a dict, Series or DataFrame indexed by id.")
    if not isinstance(labelled, pd.Series | pd.DataFrame):
        labelled = pd.Series(list(labelled.values()), pd.Index(list(labelled), dtype=object, name="id"), dtype=object)
    frame = labelled.to_frame(name if labelled.name is None else labelled.name) if labelled.ndim == 1 else labelled
    index = frame.index
    given = pd.Index(unique_ids(frame.index.tolist()), dtype=object, name="id")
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
    with collect_messages(quietly=True) as messages:
        frame = typed((given if columns is None else given[list(columns)]).reindex(ids), categorical)
    lacking = frame.index[~frame.index.isin(given.index)]
    spare = given.index[~given.index.isin(ids)]
    if len(lacking) and len(spare):
        warn([unmatched_ids(lacking, spare, name)])
    warn([*messages.concerns.values(), *suspect_covariates(frame)])
    return frame


def one_column(labelled: Any, ids: Sequence[str], name: str, categorical: bool) -> pd.Series:
    frame = aligned_covariates(labelled, ids, name, categorical=categorical)
    if frame.shape[1] != 1:
        raise InputError(f"{name} has {frame.shape[1]} columns. Give one, as a Series.")
    return frame.iloc[:, 0]


def typed(frame: pd.DataFrame, categorical: bool = False) -> pd.DataFrame:
    """Numbers as floats, and groups as categories of text."""
    return pd.DataFrame({name: _typed(name, column, categorical) for name, column in frame.items()}, frame.index)


def is_mostly_numbers(values: Sequence[Any]) -> bool:
    """Such a column holds numbers, and any other text in it is a mistake. None is missing."""
    present = [value for value in values[:: len(values) // 1000 + 1] if value is not None]
    verdicts = {value: _is_number(value) for value in set(present)}
    return 2 * sum(map(verdicts.__getitem__, present)) >= len(present)


def warn_of_na_as_a_group(name: str, labels: Sequence[str], remedy: str) -> None:
    """Among codes such as EU and SA, NA may well be North America."""
    groups = [label for label in labels if label.casefold() not in UNKNOWN]
    if "NA" in labels and groups and all(re.fullmatch("[A-Z]{2,4}", label) for label in groups):
        message = f"In column {name!r}, NA was read as missing, though it looks like {listing(groups, 3)}."
        add_warning(Concern(f"{message} To keep it as a group, {remedy}.", "NA as a group", name))


def _is_number(value: object) -> bool:
    if isinstance(value, str):
        return looks_numeric(value.strip())
    return isinstance(value, Real) and not isinstance(value, bool)


def _typed(name: str, column: pd.Series, categorical: bool) -> pd.Series:
    if categorical or isinstance(column.dtype, pd.CategoricalDtype):
        return as_groups(column)
    if column.dtype.kind in "mMc":
        raise InputError(f"The covariate {name!r} has type {column.dtype}. Convert it to numbers, or to categories.")
    if column.dtype.kind in "iuf":
        return _numbers(name, column)
    texts = [value for value in column.dropna().unique() if isinstance(value, str)]
    warn_of_na_as_a_group(name, texts, "use astype('category')")
    column = column.astype(object).mask(column.isin([text for text in texts if text.strip().casefold() in UNKNOWN]))
    known = column.dropna()
    if not is_mostly_numbers(known.tolist()):
        return as_groups(column)
    numbers = pd.to_numeric(column, errors="coerce")
    wrong = known[numbers[known.index].isna()]
    if len(wrong):
        raise InputError(
            f"The covariate {name!r} is mostly numbers, but is {wrong.iloc[0]!r} for subject {wrong.index[0]!r}. "
            "Make that missing; or, if these are groups, use astype('category')."
        )
    are_codes = known.nunique() <= _MOST_CODES and known.isin(texts).any()
    return as_groups(column) if are_codes else _numbers(name, numbers)


def as_groups(column: pd.Series) -> pd.Series:
    """Categories that were declared keep their order, and are marked as a factor. Others are sorted."""
    texts = column.astype(object).map(as_id, na_action="ignore")
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return texts.astype("category")
    return texts.astype(pd.CategoricalDtype(list(dict.fromkeys(map(as_id, column.cat.categories))), ordered=True))


def is_factor(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.dtype.ordered)


def _numbers(name: str, column: pd.Series) -> pd.Series:
    numbers = pd.Series(column.to_numpy(dtype=float, na_value=np.nan), column.index)
    if np.isinf(numbers).any():
        raise InputError(f"The covariate {name!r} of {np.isinf(numbers).idxmax()!r} is infinite. Correct it.")
    return numbers


def suspect_covariates(frame: pd.DataFrame) -> Iterator[Concern]:
    for name, column in frame.items():
        if is_numeric(column):
            yield from suspect_covariate(name, frame.index.tolist(), column.to_numpy())
        else:
            yield from suspect_labels(sorted(column.dropna().unique()), name, "group")


def is_numeric(column: pd.Series) -> bool:
    """A typed covariate is either a number or groups."""
    return bool(column.dtype.kind == "f")


def largest_groups(groups: pd.Series, most: int) -> list[Any]:
    """The largest groups, in a factor's order or else the alphabet's."""
    sizes = groups.value_counts()
    return list(sizes[sizes > 0].head(most).sort_index().index)


def two_values_as_groups(column: pd.Series) -> pd.Series:
    """For display: a covariate such as 0 or 1 needs two colours, not a scale."""
    if is_numeric(column) and column.nunique() == 2:
        return column.map("{:g}".format, na_action="ignore").astype(object)
    return column
