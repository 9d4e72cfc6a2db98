"""An outcome as the term of a design, so that the tests of associations serve it too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import AspectValues
from nptcore.analysis.association.aspect_test import AspectTest
from nptcore.analysis.association.contrasts import Contrasts
from nptcore.analysis.association.tester import test_distance
from nptcore.analysis.outcome.predictor import outcome_of
from nptcore.analysis.outcome.step_tests import martingale_residuals
from nptcore.analysis.pieces import Responses
from nptcore.analysis.term_fit import TermFit
from nptcore.core.option_types import check_outcome_is_no_adjuster
from nptcore.core.outcome_columns import OutcomeColumns
from nptcore.stats.design import Design
from nptcore.stats.outcomes import Continuous, Outcome, TimeToEvent
from nptcore.support.arrays import Integers
from nptcore.support.messages import InputError, counted, listing

_ENOUGH_ROWS = 16  # each subject left out may take one of few events along, so pieces get small first
OUTCOME_TERM = "the outcome"  # its name in a design


class Question(NamedTuple):
    columns: Sequence[str]  # the outcome, and then any follow-up
    adjusters: Sequence[str]
    beyond: Sequence[str]
    person: pd.Series | None


@dataclass(frozen=True)
class OutcomeDesign:
    """The outcome as a term given the adjusters, for the subjects that have every column."""

    columns: OutcomeColumns
    known: pd.DataFrame  # sorted by id, as a design is
    centre: float  # of a number
    unit: float
    fit: TermFit

    @classmethod
    def of(cls, frame: pd.DataFrame, question: Question, features: Responses) -> "OutcomeDesign":
        names, adjusters, beyond, person = question
        check_outcome_is_no_adjuster(names, [*adjusters, *beyond])
        columns, adjusters = (
            OutcomeColumns.of(frame[names[0]], *names[1:]),
            [own for own in adjusters if own not in beyond],
        )
        needed = [*names, *adjusters, *beyond]
        known = frame[frame[needed].notna().all(axis=1) & (person is None or person.notna())].sort_index()
        if len(known) < 3:
            raise InputError(f"Only {counted(len(known), 'subject')} had all of {listing(needed)}. Name fewer.")
        centre, unit = (known[columns.name].mean(), known[columns.name].std()) if columns.event is None else (0.0, 1.0)
        outcome = outcome_of(columns, known, centre, unit)
        require_events(columns, outcome)
        term = _as_a_term(outcome, known[adjusters], person)
        design = Design.of(frame[adjusters].join(term), [(name,) for name in (OUTCOME_TERM, *adjusters)], person)
        fit = TermFit.of(design, [OUTCOME_TERM], features, _ENOUGH_ROWS, pooled=True)
        return cls(columns, known, float(centre), float(unit), fit)

    def outcome(self, rows: Integers | slice) -> Outcome:
        return outcome_of(self.columns, self.known.iloc[rows], self.centre, self.unit)

    def p_any(self, aspects: AspectValues, draws: int, seed: int) -> float:
        return AspectTest.of(
            Contrasts(self.fit, (OUTCOME_TERM,)), aspects, test_distance(self.fit, draws, seed)[1], seed
        ).p_any

    def also_given(self, names: Sequence[str]) -> TermFit:
        """On the same subjects and pieces. Summaries may follow from one another, so nothing is refused as
        collinear.
        """
        design = self.fit.design
        covariates, terms = (
            design.covariates.join(self.known[list(names)]),
            design.terms | {name: (name,) for name in names},
        )
        return replace(self.fit, design=replace(design, covariates=covariates, terms=terms))


def _as_a_term(outcome: Outcome, adjusters: pd.DataFrame, person: pd.Series | None) -> pd.Series:
    """The outcome as a covariate, which the tests of associations then take."""
    values = outcome.values if isinstance(outcome, Continuous) else outcome.is_event.astype(float)
    if isinstance(outcome, TimeToEvent):
        design = Design.of(adjusters, [(name,) for name in adjusters], person)
        values = martingale_residuals(outcome, design.split(design.terms)[0], design.people)
    return pd.Series(values, adjusters.index, name=OUTCOME_TERM)


def require_events(coded: OutcomeColumns, outcome: Outcome) -> None:
    if outcome.events < 2 or (isinstance(outcome, Continuous) and not np.isfinite(outcome.values).all()):
        raise InputError(
            f"Among the subjects that have every covariate, {coded.name!r} has too few events, or too few subjects "
            "without one, to predict. Check the column, or name fewer covariates."
        )
