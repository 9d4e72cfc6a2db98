"""One term of a model, ready to be tested and measured: on which subjects, compared how, and cut or whole."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nptcore.analysis.pieces import ALWAYS_ENOUGH, CUT_BELOW, Responses, SubjectMeasures, piece_size, size_p_value
from nptcore.stats.comparison import WITHIN, Comparison, NothingToTestError
from nptcore.stats.design import Design, basis, group_sums
from nptcore.stats.geometry import Geometry
from nptcore.stats.robust_errors import Slopes, slopes
from nptcore.support.arrays import Floats, Integers
from nptcore.support.ids import positions
from nptcore.support.messages import Concern, listing

_FEW_UNITS = 6


@dataclass(frozen=True, eq=False)
class TermFit:
    design: Design
    names: Collection[str]  # usually one
    rows: Integers  # of the design: those that are large enough
    subjects: Integers  # their positions in the cohort
    comparison: Comparison
    piece_size: int  # 0 if subjects are whole
    responses: Responses

    @classmethod
    def of(
        cls,
        design: Design,
        names: Collection[str],
        responses: Responses,
        enough: int = ALWAYS_ENOUGH,
        pooled: bool = False,
    ) -> "TermFit":
        """Subjects are cut only if the term goes with their numbers of observations. None with `enough` is left out."""
        subjects = positions(responses.cohort.ids, design.covariates.index.tolist())
        term, others = design.split(names)
        sizes = responses.cohort.sizes[subjects]
        rows = np.arange(len(design))
        try:
            comparison = Comparison.of(term, others, design.people, pooled)
        except NothingToTestError:
            # If people drop out of one arm only, their means of the interaction stand in for the arm itself.
            own = [set(design.terms[name]) for name in names]
            higher = [name for name, parts in design.terms.items() if any(mine < set(parts) for mine in own)]
            if design.people is None or not higher:
                raise
            others = design.split([*names, *higher])[1]
            comparison = Comparison.of(term, others, design.people)
        size = 0
        if size_p_value(sizes, comparison) < CUT_BELOW:
            large = np.flatnonzero(sizes >= piece_size(sizes, comparison.subject_shares(), enough))
            people = None if design.people is None else np.unique(design.people[large], return_inverse=True)[1]
            with suppress(NothingToTestError):
                is_whole = len(large) == len(rows)
                smaller = comparison if is_whole else Comparison.of(term[large], others[large], people, pooled)
                if (smaller.degrees, smaller.tested) == (comparison.degrees, comparison.tested):
                    rows = large
                    comparison = smaller
            size = int(sizes[rows].min()) if np.ptp(sizes[rows]) else 0
        return cls(design, names, rows, subjects[rows], comparison, size, responses)

    @classmethod
    def as_cut(cls, design: Design, name: str, whole: "TermFit", rows: Integers) -> "TermFit":
        """For a design on these rows of another fit, with the same pieces."""
        comparison = Comparison.of(*design.split([name]), design.people)
        return cls(
            design, [name], np.arange(len(rows)), whole.subjects[rows], comparison, whole.piece_size, whole.responses
        )

    def measured(self) -> SubjectMeasures:
        return self.responses.of(self.subjects, self.piece_size)

    def shares(self, parts: list[Geometry]) -> tuple[Floats, Floats, Floats]:
        """For each part: its sum of squares over all recordings, what the term explains, and what chance would."""
        term, others = (columns[self.rows] for columns in self.design.split(self.names))
        nuisance = basis(others)
        added = basis(term, nuisance)
        people = self.comparison.people
        restored = len(term) / (len(term) - 1 - nuisance.shape[1])  # residuals are smaller than errors
        found = []
        for part in parts:
            residuals = part.mapped(lambda rows: rows - nuisance @ (nuisance.T @ rows)) if nuisance.size else part
            if people is None:
                chance = (added**2).sum(axis=1) @ residuals.diagonal()
            else:
                chance = sum(_by_person(residuals, direction, people) for direction in added.T)
            found.append([part.total(), part.sums_of_squares_along(added.T).sum(), restored * chance])
        totals, explained, by_chance = np.transpose(found)
        return totals, explained, by_chance

    def curve_slopes(self, name: str, curves: Floats) -> Slopes:
        """In the covariates' own units. `curves` has the shape (subjects, variables, levels)."""
        contrasts = np.diag([1 / span for _, span in self.design.contrasts(name)])
        return slopes(self.comparison, curves.reshape(len(curves), -1), contrasts, curves.shape[2])

    @property
    def is_within_people(self) -> bool:
        return self.comparison.tested == WITHIN

    @property
    def effective_units(self) -> float:
        """How many equally informative subjects, or people, the term's test is worth."""
        shares = self.comparison.unit_shares()
        return float(1 / (shares @ shares))

    def concerns(self, name: str) -> list[Concern]:
        units = len(self.comparison.unit_shares())
        if self.effective_units >= min(_FEW_UNITS, 0.75 * units):
            return []
        shares = self.comparison.subject_shares()
        leading = [row for row in np.argsort(-shares, kind="stable")[:6] if shares[row] > shares.max() / 4]
        noun = "subjects" if self.comparison.people is None else "people"
        message = (
            f"A few {noun} carry {name!r}: its test is worth about {self.effective_units:.0f} of the {units:,}, "
            f"above all {listing(self.design.covariates.index[self.rows[leading]], 5)}. It has little power, and its "
            "p-value is less exact. Check their values; a logarithm or wider groups would spread the weight."
        )
        return [Concern(message, "few subjects", name)]

    def counts(self) -> dict[str, object]:
        return {
            "subjects": len(self.rows),
            "subjects_missing": self.design.subjects_missing,
            "subjects_too_small": len(self.design) - len(self.rows),
            "effective_subjects": self.effective_units,
            "piece_size": self.piece_size or np.nan,
            "tested": self.comparison.tested,
        }


def _by_person(residuals: Geometry, direction: Floats, people: Integers) -> float:
    return residuals.mapped(lambda rows: group_sums(rows * direction[:, None], people)).total()
