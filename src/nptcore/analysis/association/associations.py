"""Does each term of a model go with the subjects' distributions, and in which aspects?"""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from nptcore.analysis.association.tester import TermTest, Tester, holm_adjusted
from nptcore.core.cohort import Cohort
from nptcore.core.covariates import aligned_covariates, one_column
from nptcore.distances.features import Variant, require_variant
from nptcore.stats.comparison import NothingToTestError
from nptcore.stats.design import Design
from nptcore.support.formula import Term, columns_of, model_terms
from nptcore.support.messages import Concern, InputError, require_integer, warn
from nptcore.support.threads import serial_blas

COLUMNS = [
    *("r_squared", "r_squared_chance", "pseudo_f", "p_value", "p_adjusted", "degrees_of_freedom", "subjects"),
    *("subjects_missing", "subjects_too_small", "effective_subjects", "piece_size", "tested"),
    *("p_any", "p_any_adjusted"),
]


def associations(
    cohort: Cohort,
    covariates: pd.DataFrame,
    model: str | Sequence[str],
    person: Any = None,
    method: Variant | None = None,
    draws: int = 999,
    seed: int = 0,
) -> pd.DataFrame:
    """Test each term of a model, given the others.

    The tests allow for unequal numbers of observations, unequal spread and repeated recordings. They refer PERMANOVA's
    pseudo-F, and a robust t for each of the `aspects`, to one wild bootstrap. For a term that goes with the number of
    observations, subjects are first cut into pieces of one size.

    Parameters
    ----------
    cohort : Cohort
        The subjects, as given: standardize the cohort first if you want that.
    covariates : pandas.DataFrame
        A row for each subject, indexed by id.
    model : str or list of str
        A formula of its columns, such as "age + arm * visit".
    person : str or pandas.Series, optional
        Whose recording each subject is, or which site, cage or household it belongs to: a column's name, or a Series
        by id. Without it, subjects are assumed independent.
    method : NPT or EuclideanNPT, optional
        The distance for the test of the whole. The default is NPT().
    draws : int, default 999
        The number of bootstrap draws. The smallest p is 1 / (draws + 1).
    seed : int, default 0
        Every random choice derives from it.

    Returns
    -------
    pandas.DataFrame
        A row for each term. `p_any` tests whether anything differs, and `p_value` tests the whole distance alone.
        `p_any_adjusted` and `p_adjusted` are Holm's, across the terms. `r_squared` stands beside `r_squared_chance`,
        and `subjects` beside those left out: `subjects_missing` and `subjects_too_small`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, associations
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(0, spread, 200) for spread in [1, 1.5] * 15])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 15}, index=cohort.ids)
    >>> bool(associations(cohort, people, "arm").loc["arm", "p_any"] < 0.01)
    True
    """
    tests = _tests(cohort, covariates, model, person, method, draws, seed)
    index = pd.Index([test.name for test in tests], name="term")
    return pd.DataFrame([test.row() for test in tests], index, COLUMNS)


def aspects(
    cohort: Cohort,
    covariates: pd.DataFrame,
    model: str | Sequence[str],
    person: Any = None,
    draws: int = 999,
    seed: int = 0,
    method: Variant | None = None,
) -> pd.DataFrame:
    """Find where the distributions differ: in a variable's average, spread, skew or tails, or in a dependence.

    Each aspect is judged against its own variation between subjects. Within a term, the p-values and the intervals
    allow for looking at every aspect and at the whole distance, so none is significant unless `p_any` is.

    Parameters
    ----------
    cohort, covariates, model, person, draws, seed, method
        As in `associations`.

    Returns
    -------
    pandas.DataFrame
        A row for each term, contrast and aspect, with `variable`, `other_variable`, `estimate`, `low`, `high` and
        `p_adjusted`. An average's estimate is in the input's units. A spread's is the natural logarithm of a ratio,
        so 0.3 means 35% more variable. A dependence's is a difference of latent correlations. Skew and tails are
        differences of L-moment ratios.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, aspects
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(0, spread, 200) for spread in [1, 1.5] * 15])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 15}, index=cohort.ids)
    >>> found = aspects(cohort, people, "arm").set_index("aspect")
    >>> round(float(np.exp(found.loc["spread", "estimate"])), 1)
    1.5
    """
    return aspect_table(_tests(cohort, covariates, model, person, method, draws, seed), cohort.variables)


def aspect_table(tests: Sequence[TermTest], variables: tuple[str, ...]) -> pd.DataFrame:
    tables = {test.name: test.aspects.table(variables) for test in tests if test.aspects}
    if not tables:
        return pd.DataFrame(columns=["term"])
    return pd.concat(tables, names=["term"]).reset_index("term").reset_index(drop=True)


def _tests(
    cohort: Cohort, covariates: Any, model: Any, person: Any, method: Variant | None, draws: int, seed: int
) -> list[TermTest]:
    method = require_variant(cohort, method, "can be tested this way")
    require_integer("draws", draws, 1)
    require_integer("seed", seed, 0)
    terms = model_terms(model, pd.DataFrame(covariates).columns)
    if not terms:
        raise InputError("The model has no term. Name a column of covariates, such as age + arm * visit.")
    design = design_for(cohort, covariates, terms, person)
    tester = Tester(cohort, method, draws, seed)
    with serial_blas():
        tests = [tester.test(design, term, per_unit=True) for term in terms]
    concerns = []
    for test in tests:
        if test.fit:
            concerns += test.fit.concerns(test.name)
        else:
            concerns.append(Concern(f"The term {test.name!r} cannot be tested. {test.note}", "not tested", test.name))
    if not any(test.fit for test in tests):
        raise NothingToTestError(concerns[0])
    warn(concerns)
    return holm_adjusted(tests)


def design_for(cohort: Cohort, covariates: Any, terms: Sequence[Term], person: Any) -> Design:
    """From covariates and a person as users pass them."""
    frame = pd.DataFrame(index=pd.Index(cohort.ids))
    if terms:
        frame = aligned_covariates(covariates, cohort.ids, "covariates", columns_of(terms))
    return Design.of(frame, terms, people_for(cohort, covariates, person))


def people_for(cohort: Cohort, covariates: Any, person: Any) -> pd.Series | None:
    if isinstance(person, str):
        return aligned_covariates(covariates, cohort.ids, "covariates", [person], categorical=True)[person]
    return None if person is None else one_column(person, cohort.ids, "person", categorical=True)
