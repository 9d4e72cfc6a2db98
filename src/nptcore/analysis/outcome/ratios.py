"""Each aspect's odds ratio, slope or hazard ratio, from a model of its own with the adjusters."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import Aspect, AspectValues, aspect_columns
from nptcore.analysis.outcome.step_tests import StepTester
from nptcore.analysis.outcome.steps import Steps
from nptcore.stats.design import group_sums
from nptcore.stats.likelihood import linear_predictor, maximize_likelihood
from nptcore.stats.outcomes import Continuous, Outcome, TimeToEvent
from nptcore.stats.ridge import design_of
from nptcore.support.arrays import Floats, Integers
from nptcore.support.ids import positions
from nptcore.support.messages import Concern

_BATCH_VALUES = 4 * 10**6
_SEPARATING_ERROR = 30  # the standard error of a log ratio from which the likelihood has no peak
_CLEAR_TREND = 0.1  # the correlation of Schoenfeld residuals with time from which a hazard ratio misleads
_SURE = 0.001


@dataclass(frozen=True)
class Coefficients:
    """A row for each model, and a column for each of its terms."""

    estimates: Floats
    errors: Floats
    trends: Floats  # for Cox's model: the correlation of each scaled Schoenfeld residual with the order of events


def coefficients(outcome: Outcome, designs: Floats, people: Integers | None) -> Coefficients:
    """As `lm`, `glm` or `coxph` would fit them. With `people`, the errors are robust to their recordings' likeness."""
    count, rows, width = designs.shape
    penalties = np.full((count, width), 1e-9)
    penalties[:, 0] += isinstance(outcome, TimeToEvent)  # whose constant does nothing
    included = np.ones((count, rows))
    fit = maximize_likelihood(outcome, designs, included, penalties, np.zeros((count, width)), 1e-12)
    inverse = np.linalg.inv(fit.derivatives.information + penalties[..., None] * np.eye(width))
    variances, trends = np.diagonal(inverse, axis1=1, axis2=2).clip(0), np.zeros((count, width))
    is_infinite = variances > _SEPARATING_ERROR**2
    if isinstance(outcome, Continuous):
        variances = variances * (fit.derivatives.residuals**2).sum(axis=1, keepdims=True) / (rows - width)
    if isinstance(outcome, TimeToEvent):
        state = outcome.risk_sets.at(linear_predictor(designs, fit.coefficients), included)
        scaled = state.schoenfeld_residuals(designs) @ inverse
        order = state.sets.first_events[state.sets.time_of_event]
        order = order - order.mean()
        trends = order @ scaled / (np.linalg.norm(order) * np.linalg.norm(scaled, axis=1) + 1e-300)
    if people is not None:
        is_cox = isinstance(outcome, TimeToEvent)
        scores = state.score_residuals(designs) if is_cox else designs * fit.derivatives.residuals[..., None]
        by_person = group_sums((scores @ inverse).swapaxes(0, 1), people)
        variances = (by_person**2).sum(axis=0) * len(by_person) / (len(by_person) - 1)
    return Coefficients(fit.coefficients, np.where(is_infinite, np.inf, np.sqrt(variances)), trends)


def aspect_coefficients(
    outcome: Outcome, values: Floats, aspects: Sequence[Aspect], adjusters: Floats, people: Integers | None
) -> Coefficients:
    """For one SD of each aspect; NaN for one that does not vary. Any but an average is given its variables'
    averages.
    """
    spreads = values.std(axis=0, ddof=1)
    varies = spreads > 1e-9 * np.abs(values).max(axis=0)
    scores = (values - values.mean(axis=0)) / np.where(varies, spreads, np.inf)
    shared = np.column_stack([np.ones(len(values)), adjusters])
    by_width = defaultdict(list)
    for position in np.flatnonzero(varies).tolist():
        averages = [at for at in aspects[position].variables if varies[at] and at != position]
        by_width[len(averages)].append([*averages, position])
    found = np.full((3, len(aspects)), np.nan)
    batch = max(1, _BATCH_VALUES // (len(values) * (shared.shape[1] + 3)))
    for models in by_width.values():
        for columns in np.split(np.array(models), range(batch, len(models), batch)):
            designs = np.dstack(
                [np.broadcast_to(shared, (len(columns), *shared.shape)), scores[:, columns].swapaxes(0, 1)]
            )
            own = coefficients(outcome, designs, people)
            found[:, columns[:, -1]] = own.estimates[:, -1], own.errors[:, -1], own.trends[:, -1]
    return Coefficients(*found)


def ratio_columns(outcome: Outcome, found: Coefficients, degrees: Floats, unit: float) -> dict[str, Floats]:
    """With 95% intervals that hold one at a time. A slope is in the outcome's own `unit`."""
    from scipy.special import stdtrit

    margins = stdtrit(degrees, 0.975) * found.errors
    ends = {"ratio": found.estimates, "low": found.estimates - margins, "high": found.estimates + margins}
    with np.errstate(over="ignore"):
        return {name: unit * own if isinstance(outcome, Continuous) else np.exp(own) for name, own in ends.items()}


def aspect_ratios(
    tester: StepTester, of_everyone: Outcome, steps: Steps, aspects: AspectValues, unit: float
) -> tuple[pd.DataFrame, list[Concern]]:
    fit, outcome, cohort = tester.fit, tester.outcome, aspects.cohort
    adjusters, people = fit.design.split([tester.name])[1][fit.rows], fit.comparison.people
    values = aspects.of(fit)
    found = aspect_coefficients(outcome, values, aspects.aspects, adjusters, people)
    if fit.piece_size:  # a mean has no bias in a small subject, so it needs no pieces, and leaves no one out
        design, count = fit.design, cohort.dimension
        means = aspects.whole[positions(cohort.ids, design.covariates.index.tolist()), :count]
        whole = aspect_coefficients(
            of_everyone, means, aspects.aspects[:count], design.split([tester.name])[1], design.people
        )
        found.estimates[:count], found.errors[:count] = whole.estimates, whole.errors
    degrees = np.full(len(aspects.aspects), 1e9)
    if people is not None:
        degrees[:] = people.max()
    elif isinstance(outcome, Continuous):
        degrees[:] = [
            len(values) - adjusters.shape[1] - 2 - len(own.variables) * (own.kind != "average")
            for own in aspects.aspects
        ]

    earlier, conditional = steps.blocks["covariates"], steps.conditional
    if "beyond" in steps.blocks:
        conditional = tester.given_the_averages(values, aspects.aspects, [earlier])
    p_adjusted = tester.of_each_aspect(values, aspects.aspects, conditional, earlier)
    columns = aspect_columns(aspects.aspects, cohort.variables) | ratio_columns(outcome, found, degrees, unit)
    table = pd.DataFrame(columns | {"p_adjusted": np.where(np.isnan(found.estimates), np.nan, p_adjusted)})

    names = [
        f"the {own.kind} of {' and '.join(repr(cohort.variables[at]) for at in own.variables)}"
        for own in aspects.aspects
    ]
    errors, trends = dict(zip(names, found.errors, strict=True)), dict(zip(names, found.trends, strict=True))
    if adjusters.size:
        alone = coefficients(outcome, design_of([adjusters])[None], people)
        terms = [repr(name) for name, own in fit.design.columns.items() if name != tester.name for _ in own.T]
        for name, error, trend in zip(terms, alone.errors[0, 1:], alone.trends[0, 1:], strict=True):
            errors[name], trends[name] = max(error, errors.get(name, 0)), max(abs(trend), trends.get(name, 0))
    return table, list(_doubtful_ratios(errors, trends, outcome))


def _doubtful_ratios(errors: dict[str, float], trends: dict[str, float], outcome: Outcome) -> Iterator[Concern]:
    if separating := [
        name for name, error in errors.items() if np.isinf(error) and not isinstance(outcome, Continuous)
    ]:
        message = (
            f"There is separation: {', '.join(separating[:4])} tells some subjects' outcome without error, so its "
            "ratio has no finite estimate. Check that it does not contain the outcome, and merge rare groups."
        )
        yield Concern(message, "separation")
    chances = {
        name: math.erfc(abs(own) * (outcome.events / 2) ** 0.5)
        for name, own in trends.items()
        if abs(own) > _CLEAR_TREND
    }
    if changing := [name for name in sorted(chances, key=chances.__getitem__) if chances[name] * len(trends) < _SURE]:
        message = (
            f"The hazards are clearly not proportional for {', '.join(changing[:4])}: the ratio changes over the "
            "follow-up, so the one given is an average. Read the Kaplan–Meier curves, or end the follow-up sooner."
        )
        yield Concern(message, "hazards not proportional")
