"""The three kinds of outcome: each one's likelihood, and how its predictions are scored.

Several models are fitted at once, such as one for each fold. So `linear` (the linear predictor) and `included` (1 for
a subject in the fit, else 0) have the shape (models, subjects). A design is shared, or has one layer for each model.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from nptcore.stats.concordance import concordance
from nptcore.stats.survival import RiskSets
from nptcore.support.arrays import Flags, Floats, Integers


class Derivatives(NamedTuple):
    log_likelihood: Floats
    residuals: Floats  # the gradient is their product with the design
    information: Floats


def _weighted_squares(design: Floats, weights: Floats) -> Floats:
    return np.asarray((design * weights[..., None]).swapaxes(-1, -2) @ design)


@dataclass(frozen=True)
class Continuous:
    """Least squares."""

    values: Floats
    measure: ClassVar[str] = "R²"
    chance: ClassVar[float] = 0.0

    @property
    def strata(self) -> Floats:
        """Every fold gets its share of each."""
        return np.asarray(np.searchsorted(np.quantile(self.values, [0.2, 0.4, 0.6, 0.8]), self.values), dtype=float)

    @property
    def events(self) -> int:
        """The count that limits what can be learned."""
        return len(self.values)

    def derivatives(self, design: Floats, linear: Floats, included: Floats) -> Derivatives:
        residuals = included * (self.values - linear)
        return Derivatives(-0.5 * (residuals**2).sum(axis=1), residuals, _weighted_squares(design, included))

    def predicted(self, linear: Floats) -> Floats:
        return linear

    def score(self, linear: Floats, folds: Integers) -> tuple[float, Floats]:
        """With each subject's influence on it. The reference is the mean of the other folds."""
        sums, sizes = np.bincount(folds, self.values), np.bincount(folds)
        means = (sums.sum() - sums) / (sizes.sum() - sizes) if len(sizes) > 1 else sums / sizes
        errors, total = (self.values - linear) ** 2, (self.values - means[folds]) ** 2
        share = errors.sum() / total.sum()
        return float(1 - share), (share * total - errors) / total.sum()


@dataclass(frozen=True)
class TwoGroups:
    """Logistic regression."""

    is_event: Flags
    measure: ClassVar[str] = "AUC"
    chance: ClassVar[float] = 0.5

    @property
    def strata(self) -> Floats:
        return self.is_event.astype(float)

    @property
    def events(self) -> int:
        return int(min(self.is_event.sum(), (~self.is_event).sum()))

    def derivatives(self, design: Floats, linear: Floats, included: Floats) -> Derivatives:
        risks = self.predicted(linear)
        terms = self.is_event * linear - np.logaddexp(0, linear)
        information = _weighted_squares(design, included * risks * (1 - risks))
        return Derivatives((included * terms).sum(axis=1), included * (self.is_event - risks), information)

    @staticmethod
    def predicted(linear: Floats) -> Floats:
        return np.asarray(0.5 + 0.5 * np.tanh(linear / 2))

    def score(self, linear: Floats, folds: Integers) -> tuple[float, Floats]:
        return concordance((~self.is_event).astype(np.int64), self.is_event, linear, folds)


@dataclass(frozen=True)
class TimeToEvent:
    """Cox's model, with Efron's (1977) handling of ties. Risk sets are cumulative sums, so memory is linear."""

    times: Floats
    is_event: Flags
    measure: ClassVar[str] = "C"
    chance: ClassVar[float] = 0.5

    @property
    def strata(self) -> Floats:
        is_late = self.times > np.median(self.times[self.is_event])
        return np.asarray(self.is_event * (1.0 + is_late))

    @property
    def events(self) -> int:
        return int(self.is_event.sum())

    @cached_property
    def risk_sets(self) -> RiskSets:
        return RiskSets(self.times, self.is_event)

    def derivatives(self, design: Floats, linear: Floats, included: Floats) -> Derivatives:
        state = self.risk_sets.at(linear, included)
        expected = state.risks * state.cumulative(np.ones((1, 1, 1)))[..., 0]
        information = _weighted_squares(design, expected) - _weighted_squares(state.means(design), state.counts)
        return Derivatives(state.log_likelihood, included * self.is_event - expected, information)

    def predicted(self, linear: Floats) -> Floats:
        return linear

    def score(self, linear: Floats, folds: Integers) -> tuple[float, Floats]:
        """One who is censored at the time of an event has outlived it."""
        order = 2 * np.unique(self.times, return_inverse=True)[1] + ~self.is_event
        return concordance(order, self.is_event, linear, folds)


Outcome = Continuous | TwoGroups | TimeToEvent
