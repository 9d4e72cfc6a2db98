"""The variants of NPT, and each subject as one vector where a variant is Euclidean."""

from __future__ import annotations

from typing import TYPE_CHECKING

from nptcore.core.cohort import Cohort
from nptcore.distances.compute import check_arguments
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.distances.interface import Method
from nptcore.distances.npt import NPT
from nptcore.distances.summary_cache import own_rows
from nptcore.support.messages import InputError
from nptcore.support.threads import serial_blas

if TYPE_CHECKING:
    import pandas as pd

Variant = NPT | EuclideanNPT


def require_variant(cohort: Cohort, method: Method | None, ability: str) -> Variant:
    """None is the paper's NPT."""
    check_arguments(cohort, method := NPT() if method is None else method, 1)
    if not isinstance(method, Variant):
        raise InputError(f"Only a variant of NPT {ability}, and method is {method!r}. Give NPT() or EuclideanNPT().")
    return method


def features(cohort: Cohort, method: Variant) -> pd.DataFrame:
    """Turn each subject into a vector, so that Euclidean distances between the vectors are the method's.

    A row depends on that subject alone, so new subjects need only `standardized_like(training_cohort)`.

    Parameters
    ----------
    cohort : Cohort
        The subjects. Standardize the cohort first if its variables have different units.
    method : EuclideanNPT or NPT
        NPT serves only for one or two variables.

    Returns
    -------
    pandas.DataFrame
        It has a row for each id. Rescaling its columns would change the distances.

    Examples
    --------
    >>> from nptcore import Cohort, EuclideanNPT, features
    >>> cohort = Cohort.from_arrays({"a": [0, 1, 2], "b": [1, 2, 3], "c": [4, 5, 6]})
    >>> rows = features(cohort, EuclideanNPT())
    >>> round(float(((rows.loc["a"] - rows.loc["c"]) ** 2).sum()), 6)
    16.0
    """
    import pandas as pd

    if not require_variant(cohort, method, "has features").is_euclidean(cohort.dimension):
        raise InputError(f"{method.name} is not Euclidean in {cohort.dimension} variables. Use EuclideanNPT().")
    with serial_blas():
        prepared = method.prepare(cohort)
    (names, shift), rows = prepared.feature_table(), own_rows(prepared.panels, len(cohort))
    rows += shift
    return pd.DataFrame(rows, pd.Index(cohort.ids, name="id"), names, copy=False)
