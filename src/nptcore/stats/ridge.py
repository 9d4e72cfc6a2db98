"""Ridge regression for any kind of outcome, built up step by step, and the folds that test it.

The training subjects choose each block's weight and the penalty, by leaving out one person at a time. That has a closed
form for least squares, so it is done on the outcome's residuals from a constant; the outcome's own model is then fitted
under the chosen penalties. Nothing is learned from the outcomes of those who are held out.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from nptcore.stats.design import group_means
from nptcore.stats.likelihood import Fit, maximize_likelihood
from nptcore.stats.outcomes import Continuous, Outcome, TimeToEvent
from nptcore.support.arrays import Floats, Integers

_PENALTIES = 10.0 ** np.arange(-3, 1.6, 0.5)  # times the number of rows
_MOST_FOR_TUNING = 5000  # people; a prior that suits so many suits more
_WORTH_A_BLOCK = 2  # rows' worth of error that an optional block must save
_BATCH_VALUES = 4 * 10**6


class Block(NamedTuple):
    columns: Floats
    weights: Sequence[float]  # to choose from: its variance over that of the model so far. With 0, it may stay out


class _Tuning(NamedTuple):
    variances: Floats  # of each column's prior, under least squares. The constant's is as good as infinite
    unexplained: float  # the share of the variance, in people left out


def fit_steps(
    outcomes: Sequence[Outcome], steps: Sequence[Sequence[Block]], included: Floats, people: Integers
) -> list[list[Floats]]:
    """For each outcome and step, a row of coefficients for each row of `included`: of a constant and of all blocks."""
    design = design_of(block.columns for step in steps for block in step)
    constants = [_fitted(outcome, design[:, :1], included, np.full((len(included), 1), 1e6)) for outcome in outcomes]
    residuals = np.stack([fit.derivatives.residuals for fit in constants], axis=2)
    tunings = []
    for own, target in zip(included, residuals, strict=True):
        rows = np.flatnonzero(own * (people % math.ceil((people.max() + 1) / _MOST_FOR_TUNING) == 0))
        tunings.append(list(_tunings(design[rows], steps, target[rows], people[rows])))
    return [
        [_coefficients(outcome, design, included, constant, own) for own in zip(*tunings, strict=True)]
        for outcome, constant in zip(outcomes, constants, strict=True)
    ]


def design_of(blocks: Iterable[Floats]) -> Floats:
    first, *rest = blocks
    return np.hstack([np.ones((len(first), 1)), first, *rest])


def _fitted(outcome: Outcome, design: Floats, included: Floats, variances: Floats) -> Fit:
    return maximize_likelihood(outcome, design, included, 1 / variances.clip(1e-14), np.zeros_like(variances), 1e-4)


def _coefficients(
    outcome: Outcome, design: Floats, included: Floats, constant: Fit, tunings: Sequence[_Tuning]
) -> Floats:
    variances = np.array([tuning.variances for tuning in tunings])
    if isinstance(outcome, Continuous):
        return _in_batches(outcome, design, included, variances)
    information = (constant.derivatives.residuals**2).sum() / included.sum()  # of a row; least squares has 1
    if isinstance(outcome, TimeToEvent) or design.shape[1] <= outcome.events:
        return _in_batches(outcome, design, included, variances / information)
    # With so many columns the groups separate, and a linear discriminant predicts better than a logistic model.
    coefficients = _in_batches(Continuous(outcome.is_event.astype(float)), design, included, variances)
    coefficients[:, :1] -= outcome.predicted(constant.coefficients)
    coefficients /= information * np.array([[max(tuning.unexplained, 0.05)] for tuning in tunings])
    for _ in range(20):  # the constant under which as many events are expected as were seen
        risks = included * outcome.predicted(coefficients @ design.T)
        excess = (included * outcome.is_event - risks).sum(axis=1) / (risks * (1 - risks)).sum(axis=1).clip(1e-9)
        coefficients[:, 0] += excess.clip(-1, 1)
    return coefficients


def _in_batches(outcome: Outcome, design: Floats, included: Floats, variances: Floats) -> Floats:
    """A column whose prior variance is 0 stays out."""
    is_used = variances.any(axis=0)
    batch = max(1, _BATCH_VALUES // (is_used.sum() * max(len(design), is_used.sum())))
    coefficients, design = np.zeros_like(variances), design[:, is_used]
    for at in range(0, len(included), batch):
        own = slice(at, at + batch)
        coefficients[own, is_used] = _fitted(outcome, design, included[own], variances[own, is_used]).coefficients
    return np.where(variances > 0, coefficients, 0)


def _tunings(design: Floats, steps: Sequence[Sequence[Block]], target: Floats, people: Integers) -> Iterator[_Tuning]:
    design, target = design - design.mean(axis=0), target - target.mean(axis=0)
    sizes, total = (design**2).mean(axis=0), max((target**2).sum(), 1e-300)
    weights = np.zeros(design.shape[1])  # of the columns, which give the model a variance of 1
    error, penalty, end = total, 1.0, 1
    for step in steps:
        for block in step:
            columns = slice(end, end + block.columns.shape[1])
            end = columns.stop
            if sizes[columns].sum() < 1e-12:
                continue
            trials = []
            for weight in filter(None, block.weights) if weights.any() else [1.0]:
                trial = weights.copy()
                trial[columns] = weight / sizes[columns].sum()
                trial /= trial @ sizes
                trials.append((*_tuned(design[:, trial > 0] * trial[trial > 0] ** 0.5, target, people), trial))
            best = min(trials, key=itemgetter(0))
            if 0 not in block.weights or best[0] < error * (1 - _WORTH_A_BLOCK / len(design)):
                error, penalty, weights = best
        yield _Tuning(np.append(1e6, weights[1:] / penalty), error / total)


def _tuned(features: Floats, target: Floats, people: Integers) -> tuple[float, float]:
    """The least error of people left out, and the penalty that gives it. Both arrays are centred."""
    is_wide = features.shape[1] > len(features)
    values, vectors = np.linalg.eigh(features @ features.T if is_wide else features.T @ features)
    is_kept = values > 1e-10 * values.max(initial=0)
    values = values[is_kept]
    components = vectors[:, is_kept] * values**0.5 if is_wide else features @ vectors[:, is_kept]
    shrinkages = 1 / (values + len(features) * _PENALTIES[:, None])
    coefficients = shrinkages[:, :, None] * (components.T @ target)
    errors = _left_out_errors(components, shrinkages, target - components @ coefficients, people)
    return float(errors.min()), float(len(features) * _PENALTIES[errors.argmin()])


def _left_out_errors(components: Floats, shrinkages: Floats, residuals: Floats, people: Integers) -> Floats:
    """For each penalty, the squared errors of people left out: their residuals times (I − H)⁻¹, H their own block."""
    count = len(components)
    if len(np.unique(people)) == count:
        room = (1 - 1 / count - shrinkages @ components.T**2).clip(1e-9)
        return np.asarray(((residuals / room[:, :, None]) ** 2).sum(axis=(1, 2)))
    order = np.argsort(people, kind="stable")
    sizes = np.unique(people, return_counts=True)[1]
    starts = np.cumsum(sizes) - sizes
    errors = np.zeros(len(shrinkages))
    for size in np.unique(sizes).tolist():
        rows = order[starts[sizes == size, None] + np.arange(size)]
        for penalty, shrinkage in enumerate(shrinkages):
            hats = 1 / count + components[rows] * shrinkage @ components[rows].swapaxes(1, 2)
            errors[penalty] += (np.linalg.solve((1 + 1e-9) * np.eye(size) - hats, residuals[penalty, rows]) ** 2).sum()
    return errors


def draw_folds(strata: Floats, people: Integers, keys: Floats, count: int, rng: np.random.Generator) -> Integers:
    """People are dealt out stratum by stratum. They are first sorted by their `keys`, so that ids play no part."""
    means = group_means(np.column_stack([keys, strata]), people)
    shuffled = rng.permutation(np.lexsort(means.round(9).T))
    folds = np.empty(len(means), dtype=np.int64)
    folds[shuffled[np.argsort(means[shuffled, -1], kind="stable")]] = np.arange(len(means)) % count
    return folds[people]
