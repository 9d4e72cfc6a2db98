"""A term as steps that a reader can picture, and its effects in the data's units."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product

import numpy as np

from nptcore.analysis.term_fit import TermFit
from nptcore.stats.robust_errors import Slopes, slopes
from nptcore.support.arrays import Floats
from nptcore.support.formula import Term

_MOST_CONTRASTS = 28  # every two of eight groups


@dataclass(frozen=True)
class Step:
    """From one value of a covariate to another: two groups, or a rise by `amount`."""

    covariate: str
    amount: float = 1.0
    start: str | None = None
    end: str | None = None


@dataclass(frozen=True)
class _Move:
    """A step in the covariate's own columns of the design."""

    step: Step
    origin: Floats
    change: Floats
    is_listed: bool = True


class Contrasts:
    """Groups are listed against the reference, or else the largest.

    Those `listed` come first. The other pairs of groups follow, so that no test depends on the reference.
    """

    def __init__(self, fit: TermFit, term: Term, per_unit: bool = False) -> None:
        self.fit = fit
        each = [self._moves(name, len(term) == 1, per_unit) for name in term]
        if math.prod(map(len, each)) > _MOST_CONTRASTS:
            each = [[move for move in moves if move.is_listed] for moves in each]
        crossed = sorted(product(*each), key=lambda moves: not all(move.is_listed for move in moves))
        self.listed = sum(all(move.is_listed for move in moves) for moves in crossed)
        self.steps = [tuple(move.step for move in moves) for moves in crossed]
        self.matrix = np.array([reduce(_crossed, [move.change for move in moves]) for moves in crossed])
        self._origins = -self.matrix / 2  # an interaction has no start of its own
        if len(term) == 1:
            self._origins = np.array([moves[0].origin for moves in crossed])

    def _moves(self, name: str, is_alone: bool, per_unit: bool) -> list[_Move]:
        factor = self.fit.design.factors[name]
        values = self.fit.design.covariates[name].iloc[self.fit.rows]
        if not factor.levels:
            power = 10.0 ** math.floor(math.log10(2 * factor.spread))
            step = Step(name, max(k * power for k in (1, 5) if k * power <= 2 * factor.spread))
            origin = -step.amount / 2
            if per_unit:
                step, origin = Step(name), -0.5
            elif values.nunique() == 2:
                step = Step(name, float(np.ptp(values)), f"{values.min():g}", f"{values.max():g}")
                origin = values.min() - values.mean()
            return [_Move(step, np.array([origin / factor.spread]), np.array([step.amount / factor.spread]))]
        sizes = np.bincount(factor.codes(values), minlength=len(factor.levels))
        base = int(sizes.argmax()) if is_alone and len(sizes) > 2 and not factor.has_reference else 0
        places = np.eye(len(sizes))[:, 1:] - sizes[1:] / sizes.sum()
        others = [group for group in range(len(sizes)) if group != base]
        pairs = [(base, group) for group in others]
        if len(sizes) <= _MOST_CONTRASTS:
            pairs += combinations(others, 2)
        return [
            _Move(Step(name, 1.0, factor.levels[a], factor.levels[b]), places[a], places[b] - places[a], a == base)
            for a, b in pairs
        ]

    def of(self, responses: Floats) -> Slopes:
        """Of the listed contrasts. `responses` has a row for each of the fit's subjects."""
        return slopes(self.fit.comparison, responses, self.matrix[: self.listed])

    def starts(self, responses: Floats) -> Floats:
        """The responses' fitted values where each contrast starts, with the other terms at their means."""
        comparison = self.fit.comparison
        term = comparison.added.T @ comparison.without_others(comparison.term)
        coefficients = np.linalg.pinv(term) @ comparison.added.T @ comparison.compared(responses)
        return np.asarray(responses.mean(axis=0) + self._origins @ coefficients)

    def texts(self) -> list[str]:
        """As `regress` writes them."""
        return [" × ".join(map(_text, steps)) for steps in self.steps]


def _crossed(left: Floats, right: Floats) -> Floats:
    return np.outer(left, right).ravel()


def _text(step: Step) -> str:
    if step.start is not None:
        return f"{step.end} − {step.start}"
    return "per unit" if step.amount == 1 else f"per {step.amount:,.10g}"


def shift_shares(contrasts: Contrasts, curves: Floats, weights: Floats) -> Floats:
    """(∫β)² / ∫β², where β is each listed contrast's effect on one variable's quantile curves."""
    effects = contrasts.of(curves).estimates
    with np.errstate(invalid="ignore"):
        return np.asarray((effects @ weights) ** 2 / (effects**2 @ weights))
