"""Does the distribution say more about a covariate than the averages do?"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nptcore.analysis.aspect_values import AspectValues
from nptcore.analysis.association.associations import design_for
from nptcore.analysis.outcome.predictors import feature_responses
from nptcore.analysis.outcome.steps import run_steps
from nptcore.analysis.summaries import with_summaries
from nptcore.analysis.term_fit import TermFit
from nptcore.core.cohort import Cohort
from nptcore.core.covariates import is_numeric
from nptcore.core.summary_names import summary_names
from nptcore.distances.features import require_variant
from nptcore.stats.outcomes import Continuous, Outcome, TwoGroups
from nptcore.support.formula import columns_of, model_terms
from nptcore.support.messages import InputError, require_integer, warn
from nptcore.support.threads import serial_blas


@dataclass(frozen=True)
class AddedValue:
    """What `added_value` returns."""

    p_value: float  # of "the distribution says nothing more"
    measure: str  # "AUC" or "R²"
    baseline: float  # cross-validated
    with_distribution: float
    low: float  # of an approximate 95% interval for the gain
    high: float
    subjects: int
    subjects_missing: int
    subjects_too_small: int
    steps: pd.DataFrame = field(compare=False, repr=False)  # as those of `fit_outcome`


def added_value(
    cohort: Cohort,
    covariates: pd.DataFrame,
    term: str,
    beyond: str | Sequence[str] | None = None,
    adjust_for: str | Sequence[str] | None = None,
    person: Any = None,
    draws: int = 999,
    seed: int = 0,
) -> AddedValue:
    """Test whether the distribution says more about a covariate than the averages do, and measure how much more.

    The p-value asks whether any spread, shape or dependence goes with the covariate, given curves in the averages.
    The size comes from predicting the covariate in the steps of `fit_outcome`.

    Parameters
    ----------
    term : str
        The column to predict. Groups are measured by AUC, and numbers by R².
    beyond : str or list of str, optional
        Further columns that the distribution should add to, such as the figures that are usually reported.
    adjust_for : str or list of str, optional
        Columns that the test is adjusted for, and that both predictions use.
    person : str or pandas.Series, optional
        Whose recording each subject is. A person's recordings stay in one fold.
    cohort, covariates, draws, seed
        As in `associations`.

    Returns
    -------
    AddedValue
        It has `p_value`; `measure`, which is "AUC" or "R²"; `baseline`, which holds all but the distribution;
        `with_distribution`; `low` and `high` for that gain; and `steps`, which credits each earlier gain.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, added_value
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(0, spread, 200) for spread in [1, 1.5] * 15])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 15}, index=cohort.ids)
    >>> added = added_value(cohort, people, "arm")
    >>> added.p_value < 0.01, added.measure, round(added.with_distribution, 1)
    (True, 'AUC', 1.0)
    """
    require_variant(cohort, None, "")
    require_integer("draws", draws, 1)
    require_integer("seed", seed, 0)
    columns = pd.DataFrame(covariates).columns
    if isinstance(beyond, pd.DataFrame | pd.Series) or isinstance(adjust_for, pd.DataFrame | pd.Series):
        raise InputError("beyond and adjust_for name columns of covariates. Put those columns there, and give names.")
    columns = [*columns, *summary_names(cohort.variables)]
    compared = [name for (name, *_) in model_terms(beyond or [], columns)]
    others = model_terms(adjust_for or [], columns)
    covariates = with_summaries(cohort, covariates, [*compared, *columns_of(others)])[0]
    if not isinstance(term, str) or term in compared or (term,) in others:
        raise InputError(f"term is {term!r}. Name one column, which is in neither beyond nor adjust_for.")
    terms = list(dict.fromkeys([(term,), *((name,) for name in compared), *others]))
    design = design_for(cohort, covariates, terms, person)
    with serial_blas():
        fit = TermFit.of(design, [term], feature_responses(cohort, seed))
        warn(fit.concerns(term))
        return measure_added_value(fit, term, compared, AspectValues(cohort, seed), draws, seed)


def measure_added_value(
    fit: TermFit, name: str, beyond: Sequence[str], aspect_values: AspectValues, draws: int, seed: int
) -> AddedValue:
    """The fit's design holds the `beyond` covariates and the adjusters, and its responses are `feature_responses`."""
    outcomes = outcomes_of(fit.design.covariates[name].iloc[fit.rows])
    steps = run_steps(fit, name, outcomes, beyond, aspect_values, draws, seed).table
    score, _, low, high, p_value = steps.loc["distribution"].tolist()
    counts = len(fit.rows), fit.design.subjects_missing, len(fit.design) - len(fit.rows)
    return AddedValue(p_value, outcomes[0].measure, float(steps["score"]["averages"]), score, low, high, *counts, steps)


def outcomes_of(values: pd.Series) -> list[Outcome]:
    """A number with two values counts as groups. Three or more groups are each set against the rest."""
    if is_numeric(values) and values.nunique() > 2:
        return [Continuous(((values - values.mean()) / values.std()).to_numpy())]
    codes, groups = pd.factorize(values, sort=True)
    return [TwoGroups(codes == code) for code in range(len(groups) == 2, len(groups))]
