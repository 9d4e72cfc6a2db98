"""Does the recording predict an outcome: two groups, a number, or a time to an event?"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import AspectValues
from nptcore.analysis.association.associations import people_for
from nptcore.analysis.association.sensitivity import SensitivityCheck
from nptcore.analysis.diagnostics.far_subjects import doubtful_subjects
from nptcore.analysis.outcome.design import OUTCOME_TERM, OutcomeDesign, Question, require_events
from nptcore.analysis.outcome.model import OutcomeModel
from nptcore.analysis.outcome.predictor import Predictor, landmarks
from nptcore.analysis.outcome.predictors import feature_responses
from nptcore.analysis.outcome.ratios import aspect_ratios
from nptcore.analysis.outcome.steps import Steps, fit_blocks, people_of, run_steps
from nptcore.analysis.prepared import Analysis, once_per_analysis
from nptcore.analysis.summaries import with_summaries
from nptcore.analysis.term_fit import TermFit
from nptcore.core.cohort import Cohort
from nptcore.core.covariates import aligned_covariates, is_factor
from nptcore.core.outcome_columns import OutcomeColumns
from nptcore.core.study import standardization
from nptcore.distances.features import require_variant
from nptcore.distances.summary_cache import SummaryCache
from nptcore.stats.outcomes import Continuous, Outcome
from nptcore.support.advice import setting
from nptcore.support.messages import Concern, InputError, counted, require_integer, warn
from nptcore.support.threads import serial_blas

_FEWEST_EVENTS = 20
_EVENTS_A_COEFFICIENT = 5


@dataclass(frozen=True)
class OutcomeResult:
    """The model, and what else a report says of it."""

    model: OutcomeModel
    outcome: Outcome
    steps: Steps
    aspects: AspectValues
    warnings: list[Concern]


def fit_outcome(
    cohort: Cohort,
    covariates: pd.DataFrame,
    outcome: str,
    follow_up: str | None = None,
    adjust_for: str | Sequence[str] | None = None,
    beyond: str | Sequence[str] | None = None,
    person: Any = None,
    draws: int = 999,
    seed: int = 0,
) -> OutcomeModel:
    """Predict an outcome in steps: from the covariates, then `beyond`, the averages, and the whole distribution.

    Numbers act along curves in every step, so that no step gets the credit for a curve in an earlier one. If the
    outcome goes with the number of observations, subjects are first cut into pieces of one size.

    Parameters
    ----------
    cohort : Cohort
        The subjects. A raw cohort is standardized here.
    covariates : pandas.DataFrame
        A row for each subject, indexed by id.
    outcome : str
        The column to predict: a number, or two groups.
    follow_up : str, optional
        The column of times, counted from the end of the recording. The outcome then says whether each ended in the
        event. Delayed entry and competing risks are not handled.
    adjust_for : str or list of str, optional
        The covariates of the first step. The ratios are adjusted for them.
    beyond : str or list of str, optional
        The columns of the second step, such as the figures that are usually reported. Both arguments may name a
        summary, such as "glucose_mean".
    person : str or pandas.Series, optional
        Whose recording each subject is. A person's recordings stay in one fold, and are one unit in the tests.
    draws, seed
        As in `associations`.

    Returns
    -------
    OutcomeModel
        It has `steps`, `p_any`, `ratios` and `held_out`, and can `predict`, `validate` and `save`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, fit_outcome
    >>> rng = np.random.default_rng(0)
    >>> spreads = rng.lognormal(0, 0.3, 200)
    >>> cohort = Cohort.from_arrays([rng.normal(0, spread, 100) for spread in spreads])
    >>> days = rng.exponential(300 / spreads**3)
    >>> people = pd.DataFrame({"days": days.clip(max=365), "died": days < 365}, index=cohort.ids)
    >>> model = fit_outcome(cohort, people, "died", follow_up="days")
    >>> model.measure, model.event, bool(model.steps.loc["distribution", "low"] > 0)
    ('C', 'True', True)
    """
    require_variant(cohort, None, "")
    require_integer("draws", draws, 1)
    require_integer("seed", seed, 0)
    adjusters, compared = _names(adjust_for, "adjust_for"), _names(beyond, "beyond")
    columns = _names([outcome, *filter(None, [follow_up])], "outcome and follow_up")
    covariates, summaries = with_summaries(cohort, covariates, [*adjusters, *compared])
    frame = aligned_covariates(
        covariates, cohort.ids, "covariates", list(dict.fromkeys([*columns, *adjusters, *compared]))
    )
    people = people_for(cohort, covariates, person)
    step = None if cohort.standardization else standardization(cohort, None)[0]
    with serial_blas(), SummaryCache().shared():
        aspects = AspectValues(cohort.rescaled(step) if step else cohort, seed)
        result = outcome_result(aspects, frame, Question(columns, adjusters, compared, people), summaries, draws, seed)
    warn(result.warnings)
    return result.model


def _names(given: Any, argument: str) -> list[str]:
    names = [given] if isinstance(given, str) else [] if given is None else given
    if not isinstance(names, list | tuple | pd.Index) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{argument} must name columns of covariates. Put the values there, and give their names.")
    return list(dict.fromkeys(names))


def outcome_result(
    aspects: AspectValues, frame: pd.DataFrame, question: Question, summaries: Sequence[str], draws: int, seed: int
) -> OutcomeResult:
    """`frame` is typed. `summaries` are those of its columns that were worked out from the recordings."""
    design = OutcomeDesign.of(frame, question, feature_responses(aspects.cohort, seed))
    fit, outcome = design.fit, design.outcome(design.fit.rows)
    require_events(design.columns, outcome)
    steps = run_steps(
        design.also_given(question.beyond), OUTCOME_TERM, [outcome], question.beyond, aspects, draws, seed
    )
    tester = replace(steps.tester, fit=fit)
    ratios, warnings = aspect_ratios(tester, design.outcome(slice(None)), steps, aspects, design.unit)
    predictor = _predictor(design, steps, aspects.cohort, question.person, summaries)
    held_out = predictor.on_its_scale(steps.held_out["distribution"]).rename("prediction").rename_axis("id")
    held_out = held_out[[name for name in aspects.cohort.ids if name in held_out.index]]
    events = 0 if isinstance(outcome, Continuous) else int(outcome.is_event.sum())
    counts = len(fit.rows), events, len(frame) - len(design.known), len(design.known) - len(fit.rows)
    model = OutcomeModel(
        outcome.measure, design.p_any(aspects, draws, seed), steps.table, ratios, held_out, *counts, predictor
    )
    doubts = _doubtful_outcome(design.columns, frame[design.columns.name], outcome, fit)
    return OutcomeResult(model, outcome, steps, aspects, [*doubts, *warnings])


def _predictor(
    design: OutcomeDesign, steps: Steps, cohort: Cohort, person: pd.Series | None, summaries: Sequence[str]
) -> Predictor:
    """Fitted to all the subjects."""
    fit = steps.tester.fit
    (by_step,) = fit_blocks(
        [steps.tester.outcome], list(steps.blocks.values()), np.ones((1, len(fit.rows))), people_of(fit)
    )[1]
    marks = landmarks(cohort, fit.design.covariates.iloc[fit.rows].drop(columns=OUTCOME_TERM))
    furthest = ((marks - marks.mean()) / marks.std()).abs().max().dropna()
    return Predictor(
        list(cohort.variables),
        cohort.standardization,
        design.columns,
        None if person is None else str(person.name),
        steps.covariates,
        list(summaries),
        steps.recordings,
        np.vstack(by_step),
        design.centre,
        design.unit,
        {str(name): [marks[name].mean(), marks[name].std(), most] for name, most in furthest.items()},
    )


def _doubtful_outcome(coded: OutcomeColumns, values: pd.Series, outcome: Outcome, fit: TermFit) -> Iterator[Concern]:
    if coded.follow_up and coded.is_event_guessed and not is_factor(values):
        message = f"In {coded.name!r}, {coded.event!r} was taken for the event, and {coded.other!r} for censoring."
        advice = (
            f"If it is the other way round, put "
            f"{coded.event!r} first, as with {setting('reference', {coded.name: coded.event})}."
        )
        yield Concern(f"{message} {advice}", "event guessed", coded.name)
    needed = max(_FEWEST_EVENTS, _EVENTS_A_COEFFICIENT * (fit.design.split([OUTCOME_TERM])[1].shape[1] + 2))
    if outcome.events < needed and not isinstance(outcome, Continuous):
        noun = "event" if outcome.events == outcome.is_event.sum() else "non-event"
        message = (
            f"{coded.name!r} has only {counted(outcome.events, noun)}, where this model wants {needed} or more. With "
            "so few events the scores are rough, the ratios may be overstated, and no finding is little evidence of no "
            "link."
        )
        yield Concern(message, "few events", coded.name)


@once_per_analysis
def study_outcome(analysis: Analysis) -> OutcomeResult:
    """For the study's own `outcome`. The model keeps the options that read the study."""
    settings, cohort = analysis.settings, analysis.whole
    is_tested = cohort is analysis.tested[0]
    aspects = analysis.tester.aspect_values if is_tested else AspectValues(cohort, analysis.seed)
    question = Question(settings.outcome_columns, settings.adjust_for, settings.beyond, analysis.person(cohort))
    result = outcome_result(
        aspects, analysis.study.covariates, question, analysis.summary_covariates, analysis.permutations, analysis.seed
    )
    predictor = replace(result.model.predictor, reading=settings.for_new_subjects())
    return replace(result, model=replace(result.model, predictor=predictor))


def outcome_checks(analysis: Analysis) -> Iterator[SensitivityCheck]:
    """`p_any` again, without the subjects that it should not rest on."""
    settings, result = analysis.settings, study_outcome(analysis)
    for kind, ids in doubtful_subjects(analysis).items():
        if dropped := [name for name in ids if name in result.model.held_out.index]:
            kept = analysis.study.covariates.drop(dropped)
            person = kept[settings.person] if settings.person else None
            question = Question(settings.outcome_columns, settings.adjust_for, settings.beyond, person)
            with suppress(InputError):  # too little may be left
                design = OutcomeDesign.of(kept, question, result.steps.tester.fit.responses)
                p_any = design.p_any(result.aspects, analysis.permutations, analysis.seed)
                yield SensitivityCheck.of_a_repeat(kind, dropped, p_any, result.model.p_any)
