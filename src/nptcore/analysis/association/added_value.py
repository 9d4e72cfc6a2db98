"""Does the distribution say more about a covariate than the averages do?"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import AspectValues, family_penalties
from nptcore.analysis.association.associations import design_for
from nptcore.analysis.association.contrasts import Contrasts
from nptcore.analysis.association.tester import measures
from nptcore.analysis.pieces import Responses
from nptcore.analysis.term_fit import TermFit
from nptcore.core.cohort import Cohort
from nptcore.core.covariates import is_numeric
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.distances.features import require_variant
from nptcore.stats.comparison import Comparison, NothingToTestError
from nptcore.stats.design import Design, basis, side_by_side
from nptcore.stats.max_t import max_t_test, p_value_of_each_draw
from nptcore.stats.ridge import FOLDS, Block, held_out_predictions
from nptcore.support.arrays import Floats
from nptcore.support.formula import model_terms
from nptcore.support.messages import InputError, require_integer, warn
from nptcore.support.threads import serial_blas

_FEWEST_PEOPLE = 10
_CELLS = 8  # of each quantile curve, as features
_OVERLAP = (
    1 + FOLDS / (FOLDS - 1)
) ** 0.5  # widens the interval, as folds share training rows (Nadeau and Bengio 2003)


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

    The p-value asks whether any spread, shape or dependence goes with the covariate, given the averages. The size comes
    from predicting the covariate by cross-validated ridge regression, with and without the distribution.

    Parameters
    ----------
    term : str
        The column to predict. Groups are measured by AUC, and numbers by R².
    beyond : str or list of str, optional
        Columns to compare with in place of the averages, such as the figures that are usually reported.
    adjust_for : str or list of str, optional
        Columns that the test is adjusted for, and that both predictions use.
    person : str or pandas.Series, optional
        Whose recording each subject is. A person's recordings stay in one fold.
    cohort, covariates, draws, seed
        As in `associations`.

    Returns
    -------
    AddedValue
        It has `p_value`; `measure`, which is "AUC" or "R²"; `baseline` and `with_distribution`; and `low` and `high`
        for the gain. That interval is approximate, so use the p-value as the test.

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
    compared = [name for (name, *_) in model_terms(beyond or [], columns)]
    others = model_terms(adjust_for or [], columns)
    if not isinstance(term, str) or term in compared or (term,) in others:
        raise InputError(f"term is {term!r}. Name one column, which is in neither beyond nor adjust_for.")
    terms = list(dict.fromkeys([(term,), *((name,) for name in compared), *others]))
    design = design_for(cohort, covariates, terms, person)
    with serial_blas():
        fit = TermFit.of(design, [term], feature_responses(cohort, seed))
        warn(fit.concerns(term))
        return measure_added_value(fit, term, compared, AspectValues(cohort, seed), draws, seed)


def feature_responses(cohort: Cohort, seed: int) -> Responses:
    return Responses(cohort, partial(measures, EuclideanNPT(_CELLS)), seed)


def measure_added_value(
    fit: TermFit, name: str, beyond: Sequence[str], aspect_values: AspectValues, draws: int, seed: int
) -> AddedValue:
    """The fit's design holds the `beyond` covariates and the adjusters, and its responses are `feature_responses`."""
    people = fit.comparison.people if fit.comparison.people is not None else np.arange(len(fit.rows))
    if people.max() + 1 < _FEWEST_PEOPLE:
        raise NothingToTestError(f"Cross-validation needs at least {_FEWEST_PEOPLE} independent subjects.")
    values = aspect_values.of(fit)
    dimension = aspect_values.cohort.dimension
    others = fit.design.split([name])[1][fit.rows]
    p_value = conditional_p_value(fit, name, beyond, aspect_values, draws, seed)
    baseline = Block(others if beyond else np.hstack([others, values[:, :dimension]]))
    further = [Block(values if beyond else values[:, dimension:]), Block(fit.measured().arrays["features"], True)]
    target, is_groups = _target(fit.design, name, fit.rows)
    score = _auc if is_groups else _r_squared
    scores, influences = [], []
    for means, plain, full in held_out_predictions(baseline, further, target, people, seed):
        (before, on_before), (after, on_after) = score(target, means, plain), score(target, means, full)
        scores.append([before, after])
        influences.append(np.bincount(people, on_after - on_before))
    before, after = np.mean(scores, axis=0).tolist()
    margin = 1.96 * _OVERLAP * float(np.sqrt(np.mean(np.square(influences).sum(axis=1))))
    counts = len(fit.rows), fit.design.subjects_missing, len(fit.design) - len(fit.rows)
    gain = after - before
    return AddedValue(p_value, "AUC" if is_groups else "R²", before, after, gain - margin, gain + margin, *counts)


def conditional_p_value(
    fit: TermFit, name: str, beyond: Sequence[str], aspect_values: AspectValues, draws: int, seed: int
) -> float:
    """Spread usually follows the average, and seldom in a straight line. So what is given enters with its rank too."""
    term, others = (columns[fit.rows] for columns in fit.design.split([name]))
    contrasts = Contrasts(fit, (name,)).matrix
    values, aspects = aspect_values.of(fit), aspect_values.aspects
    tested = [position for position, aspect in enumerate(aspects) if beyond or aspect.kind != "average"]
    by_given = defaultdict(list)
    for position in tested:
        by_given[() if beyond else aspects[position].variables].append(position)
    averages = values[:, : sum(aspect.kind == "average" for aspect in aspects)]
    if beyond:
        numbers = [fit.design.columns[own][fit.rows] for own in beyond if not fit.design.factors[own].levels]
        shared = _scores(_ranks(side_by_side(numbers, len(values))))
    else:
        shared = _leading(averages, (int(fit.comparison.units.max()) + 1) // 8)
    ranks = _ranks(averages)
    largest = np.zeros((draws + 1, len(aspects)))
    for variables, positions in by_given.items():
        given = [others, _scores(averages[:, list(variables)]), _scores(ranks[:, list(variables)]), shared]
        for count in (4, 3, 2):  # a small study has no room for them all
            with suppress(NothingToTestError):
                comparison = Comparison.of(term, np.hstack(given[:count]), fit.comparison.people)
                found = max_t_test(comparison, contrasts, values[:, positions], draws, seed)
                largest[:, positions] = found.largest
                if np.isfinite(found.errors).any():
                    break
    if not largest[0].any():
        raise NothingToTestError("Given the baseline, the subjects leave nothing to test. There may be too few.")
    statistics = (largest[:, tested] - family_penalties([aspects[position] for position in tested])).max(axis=1)
    p_value = float(p_value_of_each_draw(statistics)[0])
    if not fit.piece_size:
        return p_value
    # Small subjects' averages are noisier, so adjusting for them could by itself make a difference appear.
    unadjusted = max_t_test(fit.comparison, contrasts, values, draws, seed).largest - family_penalties(aspects)
    return max(p_value, float(p_value_of_each_draw(unadjusted.max(axis=1))[0]))


def _scores(columns: Floats) -> Floats:
    spreads = columns.std(axis=0)
    varies = spreads > 1e-12 * np.abs(columns).max(axis=0, initial=0)
    return np.asarray((columns - columns.mean(axis=0))[:, varies] / spreads[varies])


def _ranks(columns: Floats) -> Floats:
    return np.asarray(pd.DataFrame(columns).rank(), dtype=float)


def _leading(averages: Floats, most: int) -> Floats:
    """All the averages, or their first principal components if there are too few subjects for that."""
    return np.asarray(basis(_scores(averages))[:, :most] * len(averages) ** 0.5)


def _target(design: Design, name: str, rows: Any) -> tuple[Floats, bool]:
    """Groups have a column each. A number with two values counts as groups."""
    values = design.covariates[name].iloc[rows]
    if is_numeric(values) and values.nunique() > 2:
        return values.to_numpy()[:, None], False
    codes = pd.factorize(values)[0]
    return np.eye(codes.max() + 1)[codes], True


def _r_squared(target: Floats, means: Floats, predicted: Floats) -> tuple[float, Floats]:
    """With each row's influence on it."""
    errors, total = (target - means - predicted)[:, 0] ** 2, (target - means)[:, 0] ** 2
    share = errors.sum() / total.sum()
    return float(1 - share), (share * total - errors) / total.sum()


def _auc(target: Floats, means: Floats, predicted: Floats) -> tuple[float, Floats]:
    """Of each group against the rest, averaged; with each row's influence on it (DeLong et al. 1988)."""
    areas = []
    influences = np.zeros(len(target))
    for is_member, scores in zip(target.T == 1, predicted.T, strict=True):
        members, rest = scores[is_member], scores[~is_member]
        above, below = _share_below(rest, members), 1 - _share_below(members, rest)
        areas.append(above.mean())
        influences[is_member] += (above - above.mean()) / len(members)
        influences[~is_member] += (below - below.mean()) / len(rest)
    return float(np.mean(areas)), influences / target.shape[1]


def _share_below(others: Floats, scores: Floats) -> Floats:
    ordered = np.sort(others)
    return np.asarray(
        (ordered.searchsorted(scores, "left") + ordered.searchsorted(scores, "right")) / (2 * len(ordered))
    )
