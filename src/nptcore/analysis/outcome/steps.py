"""The engine behind `added_value` and `fit_outcome`: predict from one more thing at a time, and credit each gain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import AspectValues
from nptcore.analysis.outcome.predictors import Blocks, CovariatePredictors, RecordingPredictors
from nptcore.analysis.outcome.step_tests import StepTester
from nptcore.analysis.term_fit import TermFit
from nptcore.stats.comparison import NothingToTestError
from nptcore.stats.outcomes import Outcome
from nptcore.stats.ridge import Block, design_of, draw_folds, fit_steps
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator

_FEWEST_PEOPLE = 10
_MOST_COMPONENTS = 100  # of one block
# A subject's influence leaves out how it moves the other folds' models. These bring the gain's interval back to about
# 95% in benchmarks/error_rates.py: a factor by measure, and an error that shrinks with the number of people and
# as the score nears 1.
_WIDENING = {"AUC": 1.15, "C": 1.15, "R²": 1.4}
_MODELS_ERROR = 1.5
_LINE_WEIGHTS, _CURVE_WEIGHTS, _SHAPE_WEIGHTS = (0.1, 1.0, 10.0), (0.0, 0.1, 3.0), (0.01, 0.1, 3.0)


@dataclass(frozen=True)
class Steps:
    table: pd.DataFrame  # indexed by step
    held_out: pd.DataFrame  # each subject's linear predictor after each step, from models that had not seen it
    covariates: dict[str, CovariatePredictors]  # by step
    recordings: RecordingPredictors
    blocks: dict[str, Blocks]
    tester: StepTester
    conditional: Floats  # each aspect's t² given the steps before the last: of the data, and then of each draw
    folds: int
    repeats: int


def run_steps(
    fit: TermFit,
    name: str,
    outcomes: Sequence[Outcome],
    beyond: Sequence[str],
    aspects: AspectValues,
    draws: int,
    seed: int,
) -> Steps:
    """The fit's design holds the term `name`, what is `beyond` and the adjusters; its responses are the features.

    Three or more groups are as many `outcomes`, each against the rest, and their scores are averaged.
    """
    people = people_of(fit)
    if people.max() + 1 < _FEWEST_PEOPLE:
        raise NothingToTestError(f"Cross-validation needs at least {_FEWEST_PEOPLE} independent subjects.")
    covariates, blocks = covariate_steps(fit, name, beyond)
    recordings, measured = RecordingPredictors.of(fit, aspects)
    tester = StepTester(fit, name, outcomes[0], draws, seed)
    values = aspects.of(fit)
    conditional = tester.given_the_averages(values, aspects.aspects, list(blocks.values()))
    last = tester.of_the_distribution(values, aspects.aspects, conditional)
    blocks["averages"], blocks["distribution"] = recordings.blocks(measured)
    in_order = list(blocks.values())
    p_values = [tester.of_a_step(own, in_order[:at]) for at, own in enumerate(in_order[:-1])]

    fewest = min(int(people.max()) + 1, max(outcome.events for outcome in outcomes))
    count = 10 if fewest >= 20 else int(np.clip(fewest, 2, 5))
    repeats = max(1, (30 if len(people) < 150 else 10) // count)
    strata = sum(2.0**-at * outcome.strata for at, outcome in enumerate(outcomes))
    rng = generator(seed, "folds")
    folds = [draw_folds(np.asarray(strata), people, values[:, 0], count, rng) for _ in range(repeats)]
    is_held = np.array([drawn == fold for drawn in folds for fold in range(count)])
    design, fitted = fit_blocks(outcomes, in_order, 1.0 - is_held, people)
    scored = []
    for outcome, by_step in zip(outcomes, fitted, strict=True):
        # Of shape (drawings of the folds, steps, subjects).
        linear = np.stack([(is_held * (own @ design.T)).reshape(repeats, count, -1).sum(axis=1) for own in by_step], 1)
        scored += [[outcome.score(own, drawn) for own in steps] for steps, drawn in zip(linear, folds, strict=True)]
    scores, errors = scores_and_errors(scored, outcomes[0].chance, people)
    has_columns = [any(block.size for block in own) for own in in_order]
    headroom = np.sqrt((1 - scores) / (1 - outcomes[0].chance))
    models_errors = _MODELS_ERROR * headroom / (people.max() + 1)
    errors = np.hypot(_WIDENING[outcomes[0].measure] * errors, models_errors) * has_columns
    table = step_table(list(blocks), scores, errors, outcomes[0].chance).assign(p_value=[*p_values, last])
    held_out = pd.DataFrame(linear.mean(axis=0).T, fit.design.covariates.index[fit.rows], list(blocks))
    return Steps(table, held_out, covariates, recordings, blocks, tester, conditional, count, repeats)


def people_of(fit: TermFit) -> Integers:
    return fit.comparison.people if fit.comparison.people is not None else np.arange(len(fit.rows))


def covariate_steps(
    fit: TermFit, name: str, beyond: Sequence[str]
) -> tuple[dict[str, CovariatePredictors], dict[str, Blocks]]:
    frame = fit.design.covariates.iloc[fit.rows]
    names = {"covariates": [own for own in frame if own != name and own not in beyond], "beyond": list(beyond)}
    predictors = {step: CovariatePredictors.of(frame[own]) for step, own in names.items() if own or step != "beyond"}
    blocks = {step: own.blocks(frame) for step, own in predictors.items()}
    interactions = [own for own, term in fit.design.terms.items() if len(term) > 1]
    blocks["covariates"][0] = np.hstack([blocks["covariates"][0], fit.design.split(interactions)[0][fit.rows]])
    return predictors, blocks


def _principal_axes(block: Floats) -> Floats:
    """Turning a wide block onto them changes no ridge fit unless there are too many to keep."""
    if block.shape[1] <= min(len(block), _MOST_COMPONENTS):
        return np.eye(block.shape[1])
    is_wide = block.shape[1] > len(block)
    values, vectors = np.linalg.eigh(block @ block.T if is_wide else block.T @ block)
    kept = np.flatnonzero(values > 1e-10 * values[-1])[-_MOST_COMPONENTS:]
    return np.asarray(block.T @ vectors[:, kept] / values[kept] ** 0.5 if is_wide else vectors[:, kept])


def fit_blocks(
    outcomes: Sequence[Outcome], steps: Sequence[Blocks], included: Floats, people: Integers
) -> tuple[Floats, list[list[Floats]]]:
    """The design of all blocks; and for each outcome and step, the coefficients for each row of `included`."""
    blocks = [block for own in steps for block in own]
    axes = list(map(_principal_axes, blocks))
    turned = (block @ own for block, own in zip(blocks, axes, strict=True))
    weighted = [[Block(next(turned), _LINE_WEIGHTS), Block(next(turned), _CURVE_WEIGHTS)] for _ in steps[:-1]]
    fitted = fit_steps(outcomes, [*weighted, [Block(next(turned), _SHAPE_WEIGHTS)]], included, people)
    edges = np.cumsum([1, *(own.shape[1] for own in axes)])[:-1]

    def turned_back(coefficients: Floats) -> Floats:
        constant, *parts = np.split(coefficients, edges, axis=1)
        return np.hstack([constant, *(part @ own.T for part, own in zip(parts, axes, strict=True))])

    return design_of(blocks), [list(map(turned_back, by_step)) for by_step in fitted]


def scores_and_errors(
    scored: Sequence[Sequence[tuple[float, Floats]]], chance: float, people: Integers
) -> tuple[Floats, Floats]:
    """Each step's mean score, and its gain's standard error. `scored` holds scores and influences, once or more."""
    scored = [own for own in scored if not np.isnan(own[0][0])]
    if not scored:
        raise NothingToTestError("No two subjects can be compared, as no one is seen to outlast an event.")
    scores = np.mean([[score for score, _ in own] for own in scored], axis=0)
    influences = np.mean([[np.bincount(people, influence) for _, influence in own] for own in scored], axis=0)
    errors = np.linalg.norm(np.diff(influences, axis=0, prepend=0), axis=1)
    return np.where(np.abs(scores - chance) < 1e-6, chance, scores), errors


def step_table(steps: list[str], scores: Floats, errors: Floats, chance: float) -> pd.DataFrame:
    """The first step's gain is over chance."""
    gains = np.diff(scores, prepend=chance)
    columns = {"score": scores, "gain": gains, "low": gains - 1.96 * errors, "high": gains + 1.96 * errors}
    return pd.DataFrame(columns, pd.Index(steps, name="step"))
