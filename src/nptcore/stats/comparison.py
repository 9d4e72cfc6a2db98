"""What is compared to test a term: subjects, people, or each person's recordings with each other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nptcore.stats.design import basis, group_means
from nptcore.stats.geometry import centred
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import InputError

SUBJECTS = "between subjects"
BETWEEN = "between people"
WITHIN = "within people"
POOLED = "between recordings"  # within and between people at once, with each person as one unit


class NothingToTestError(InputError):
    """The design leaves no degree of freedom."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A term that is constant within each person is tested on their means, and any other on departures from those.

    An outcome is `pooled` instead: predicting it draws on the differences between people too.
    """

    tested: str
    people: Integers | None
    term: Floats  # its columns, for the rows that are compared
    nuisance: Floats  # orthonormal directions of the other terms
    added: Floats  # and of what the term adds to them

    @classmethod
    def of(cls, term: Floats, others: Floats, people: Integers | None, pooled: bool = False) -> "Comparison":
        if people is None:
            kinds = [SUBJECTS]
        else:
            kinds = [POOLED] if pooled and varies_within(term, people) else [WITHIN, BETWEEN]
        for tested in kinds:
            own = _compared(term, tested, people)
            nuisance = basis(_compared(others, tested, people))
            comparison = cls(tested, people, own, nuisance, basis(own, nuisance))
            if comparison.degrees:
                break
        if comparison.degrees < 1 or comparison.residual_degrees < 1:
            raise NothingToTestError(
                f"Compared {tested}, {len(own):,} units leave nothing to test. The term must vary apart from the "
                "others, and there must be more units than coefficients."
            )
        return comparison

    def likewise(self, term: Floats, others: Floats) -> "Comparison":
        """Of other columns, for the same rows."""
        return Comparison.of(term, others, self.people, self.tested == POOLED)

    @property
    def units(self) -> Integers:
        """For each row, the independent unit that it belongs to."""
        return np.arange(len(self.term)) if self.people is None or self.tested == BETWEEN else self.people

    @property
    def degrees(self) -> int:
        return int(self.added.shape[1])

    @property
    def residual_degrees(self) -> int:
        absorbed = int(self.units.max()) + 1 if self.tested == WITHIN else 1
        return len(self.term) - absorbed - int(self.nuisance.shape[1]) - self.degrees

    @property
    def nuisance_and_mean(self) -> Floats:
        if self.tested == WITHIN:
            return self.nuisance
        return np.column_stack([self.nuisance, np.full(len(self.term), len(self.term) ** -0.5)])

    @cached_property
    def model(self) -> Floats:
        """Orthonormal directions of all terms."""
        return np.hstack([self.nuisance_and_mean, self.added])

    def compared(self, rows: Floats) -> Floats:
        """From a row for each subject to the rows that are compared."""
        return _compared(rows, self.tested, self.people)

    def without_others(self, rows: Floats) -> Floats:
        return rows - self.nuisance @ (self.nuisance.T @ rows) if self.nuisance.size else rows

    def unit_shares(self) -> Floats:
        """Each unit's share of the information about the term."""
        return np.asarray(np.bincount(self.units, (self.added**2).sum(axis=1)) / self.degrees)

    def subject_shares(self) -> Floats:
        shares = (self.added**2).sum(axis=1) / self.degrees
        if self.people is not None and self.tested == BETWEEN:
            shares = (shares / np.bincount(self.people))[self.people]
        return np.asarray(shares)

    def pseudo_f(self, shares: Floats) -> Floats:
        """From the share that the term explains of what the others leave."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return shares / self.degrees / (np.where(abs(1 - shares) < 1e-14, 0.0, 1 - shares) / self.residual_degrees)


def _compared(rows: Floats, tested: str, people: Integers | None) -> Floats:
    if people is None or tested == POOLED:
        return centred(rows)
    means = group_means(rows, people)
    return rows - means[people] if tested == WITHIN else centred(means)


def varies_within(columns: Floats, people: Integers) -> bool:
    return bool(basis(_compared(columns, WITHIN, people)).size)
