"""How well blocks of features predict a target: ridge regression, cross-validated by person.

Each training fold scales the features, and chooses the blocks' weights and the penalty by leaving out one person at a
time, which has a closed form. Nothing is learned from the people who are held out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nptcore.stats.design import group_means
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator

FOLDS = 10
_PENALTIES = 10.0 ** np.arange(-3, 1.6, 0.5)  # times the number of rows
_WEIGHTS = (0.1, 3.0)  # of a further block's variance, against the baseline's
_MOST_SCORES = 4  # standard deviations; a value beyond would decide its own prediction
_FEW_ROWS = 150  # below this, the folds are drawn several times


@dataclass(frozen=True)
class Block:
    features: Floats
    keeps_proportions: bool = False  # its columns are scaled together, as their distances mean something

    def scaled(self, training: Integers) -> Floats:
        """To a total variance of 1."""
        spreads = self.features[training].std(axis=0)
        varies = spreads > 1e-9 * np.abs(self.features[training]).max(axis=0)
        scores = (self.features[:, varies] - self.features[training][:, varies].mean(axis=0)) / spreads[varies]
        weights = spreads[varies] if self.keeps_proportions else np.ones(varies.sum())
        return np.asarray(scores.clip(-_MOST_SCORES, _MOST_SCORES) * weights / (np.linalg.norm(weights) or 1))


def held_out_predictions(
    baseline: Block, further: Sequence[Block], target: Floats, people: Integers, seed: int
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each drawing of the folds: the training means, and what the baseline and all blocks predict beyond those."""
    rng = generator(seed, "folds")
    for _ in range(3 if len(target) < _FEW_ROWS else 1):
        folds = _folds(target, people, rng)
        means, plain, full = np.zeros((3, *target.shape))
        for fold in np.unique(folds):
            is_held = folds == fold
            training = np.flatnonzero(~is_held)
            means[is_held] = target[training].mean(axis=0)
            base = baseline.scaled(training)
            blocks = [block.scaled(training) for block in further]
            candidates = [base, *(np.hstack([base, weight**0.5 * own]) for own in blocks for weight in _WEIGHTS)]
            fits = [_tuned(features, training, target, people) for features in candidates]
            plain[is_held] = fits[0][1][is_held]
            full[is_held] = min(fits[1:], key=lambda fit: fit[0])[1][is_held]
        yield means, plain, full


def _folds(target: Floats, people: Integers, rng: np.random.Generator) -> Integers:
    """People are dealt out in the order of their targets, so that every fold gets its share of each group."""
    means = group_means(target, people)
    jitter = rng.normal(0, 0.2 * means.std() + 1e-9, len(means))
    order = np.lexsort([jitter, *means.T]) if target.shape[1] > 1 else np.argsort(means[:, 0] + jitter)
    folds = np.empty(len(means), dtype=np.int64)
    folds[order] = np.arange(len(means)) % FOLDS
    return folds[people]


def _tuned(features: Floats, training: Integers, target: Floats, people: Integers) -> tuple[float, Floats]:
    """The least error within the training rows, and the predictions for all rows under that penalty."""
    features = features - features[training].mean(axis=0)
    own = features[training]
    wanted = target[training] - target[training].mean(axis=0)
    is_wide = own.shape[1] > len(own)
    values, vectors = np.linalg.eigh(own @ own.T if is_wide else own.T @ own)
    is_kept = values > 1e-10 * values.max(initial=0)
    values = values[is_kept]
    directions = own.T @ vectors[:, is_kept] / values**0.5 if is_wide else vectors[:, is_kept]
    components = own @ directions
    shrinkages = 1 / (values + len(own) * _PENALTIES[:, None])
    coefficients = shrinkages[:, :, None] * (components.T @ wanted)
    errors = _left_out_errors(components, shrinkages, wanted - components @ coefficients, people[training])
    return float(errors.min()), features @ (directions @ coefficients[errors.argmin()])


def _left_out_errors(components: Floats, shrinkages: Floats, residuals: Floats, people: Integers) -> Floats:
    """For each penalty, the squared errors of people left out: their residuals times (I − H)⁻¹, H their own block."""
    count = len(components)
    order = np.argsort(people, kind="stable")
    sizes = np.unique(people, return_counts=True)[1]
    starts = np.cumsum(sizes) - sizes
    errors = np.zeros(len(shrinkages))
    for size in np.unique(sizes).tolist():
        rows = order[starts[sizes == size, None] + np.arange(size)]
        if size == 1:
            room = (1 - 1 / count - shrinkages @ components[rows[:, 0]].T ** 2).clip(1e-9)
            errors += ((residuals[:, rows[:, 0]] / room[:, :, None]) ** 2).sum(axis=(1, 2))
            continue
        for penalty, shrinkage in enumerate(shrinkages):
            hats = 1 / count + components[rows] * shrinkage @ components[rows].swapaxes(1, 2)
            errors[penalty] += (np.linalg.solve((1 + 1e-9) * np.eye(size) - hats, residuals[penalty, rows]) ** 2).sum()
    return errors
