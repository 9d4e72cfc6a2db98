"""From new subjects to a fitted model's predictions, with the checks that they resemble the training subjects."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import l_moments
from nptcore.analysis.outcome.predictors import CovariatePredictors, RecordingPredictors
from nptcore.analysis.summaries import wanted_summaries
from nptcore.core.cohort import Cohort, Standardization
from nptcore.core.covariates import aligned_covariates, is_numeric
from nptcore.core.outcome_columns import OutcomeColumns
from nptcore.stats.outcomes import Continuous, Outcome, TimeToEvent, TwoGroups
from nptcore.stats.ridge import design_of
from nptcore.support.arrays import Floats
from nptcore.support.headers import header_key
from nptcore.support.messages import Concern, InputError, counted, listing, warn

_FAR_SUBJECT, _FAR_COHORT = 5.0, 2.5  # standard deviations of the training subjects


@dataclass(frozen=True)
class Predictor:
    """All that a prediction needs. It holds no subject's id, rows or outcome."""

    variables: list[str]
    standardization: Standardization | None
    outcome: OutcomeColumns
    person: str | None
    covariates: dict[str, CovariatePredictors]  # by step
    summaries: list[str]  # the covariates that are worked out from the recordings
    recordings: RecordingPredictors
    coefficients: Floats  # a row for each step
    centre: float  # of a numeric outcome
    unit: float
    usual: dict[str, list[float]]  # of each of the `landmarks`: its mean, its SD, and how far the furthest subject lay
    reading: dict[str, Any] = field(default_factory=dict)  # the options that read the training subjects

    @property
    def needs(self) -> list[str]:
        """The covariates that new subjects must have."""
        return [name for own in self.covariates.values() for name in own.names if name not in self.summaries]

    def linear(self, cohort: Cohort, covariates: Any) -> pd.DataFrame:
        """Each step's linear predictor, for the subjects that have every covariate."""
        cohort = self._standardized(cohort)
        frame = self._covariates(cohort, covariates)
        is_complete = frame.notna().all(axis=1).to_numpy()
        if not is_complete.all():
            lacking = listing(frame.columns[frame.isna().any()])
            message = f"There is no prediction for {counted((~is_complete).sum(), 'subject')} without {lacking}"
            warn([Concern(f"{message}: {listing(frame.index[~is_complete], 5)}.", "no prediction")])
        frame = frame[is_complete]
        warn(self._far_outside(landmarks(cohort, frame)))
        blocks = [block for own in self.covariates.values() for block in own.blocks(frame)]
        averages, shapes = self.recordings.blocks(self.recordings.measured(cohort)[is_complete])
        linear = design_of([*blocks, *averages, *shapes]) @ self.coefficients.T
        return pd.DataFrame(linear, frame.index, [*self.covariates, "averages", "distribution"])

    def on_its_scale(self, linear: Any) -> Any:
        """A number itself; the probability of the event; or the log of the hazard relative to a typical subject's."""
        if self.outcome.event is None:
            return self.centre + self.unit * linear
        return linear if self.outcome.follow_up else 0 * linear + TwoGroups.predicted(np.asarray(linear))

    def _standardized(self, cohort: Cohort) -> Cohort:
        if not isinstance(cohort, Cohort):
            raise InputError(f"A model takes a Cohort, not {type(cohort).__name__}. Pass study.cohort.")
        places = {header_key(name): place for place, name in enumerate(cohort.variables)}
        if lacking := [name for name in self.variables if header_key(name) not in places]:
            raise InputError(
                f"The model needs the variable {listing(lacking)}, but these subjects have "
                f"{listing(cohort.variables)}. Add or rename it."
            )
        columns = cohort.unstandardized().columns[[places[header_key(name)] for name in self.variables]]
        raw = Cohort(cohort.ids, tuple(self.variables), columns, cohort.offsets)
        return raw.rescaled(self.standardization) if self.standardization else raw

    def _covariates(self, cohort: Cohort, covariates: Any) -> pd.DataFrame:
        frame = wanted_summaries(cohort, self.summaries, ())
        if self.needs and covariates is None:
            raise InputError(f"The model needs the covariates {listing(self.needs)}. Pass them, indexed by id.")
        for own in self.covariates.values():
            for name in [name for name in own.names if name not in self.summaries]:
                frame[name] = aligned_covariates(covariates, cohort.ids, "covariates", [name], name in own.groups)[name]
                if name in own.numbers and not is_numeric(frame[name]):
                    raise InputError(f"The model takes {name!r} as a number, but here it holds text. Correct it.")
        return frame

    def _far_outside(self, values: pd.DataFrame) -> Iterator[Concern]:
        for name, (centre, spread, furthest) in self.usual.items() if len(values) else ():
            scores = ((values[name] - centre) / spread).dropna()
            far = scores.index[scores.abs() > max(_FAR_SUBJECT, 1.25 * furthest)]
            if len(scores) >= 5 and abs(scores.median()) > _FAR_COHORT:
                far = scores.index[scores.abs() > _FAR_COHORT]
            if len(far):
                message = (
                    f"In {name}, {len(far):,} of {counted(len(values), 'subject')} ({listing(far, 3)}) lie far outside "
                    "those that the model was fitted to, so their predictions mean little. Check the unit."
                )
                yield Concern(message, "outside the training cohort", name)


def landmarks(cohort: Cohort, covariates: pd.DataFrame) -> pd.DataFrame:
    """Each variable's average and log spread, and each numeric covariate: a wrong unit moves at least one far."""
    means, scales = l_moments(cohort)[:, :2].swapaxes(0, 1)
    names = [f"the {kind} of {variable!r}" for kind in ("average", "spread") for variable in cohort.variables]
    marks = pd.DataFrame(np.hstack([means, np.log(np.where(scales > 0, scales, np.nan))]), cohort.ids, names)
    return marks.loc[covariates.index].join(covariates.select_dtypes(float).drop(columns=names, errors="ignore"))


def outcome_of(columns: OutcomeColumns, frame: pd.DataFrame, centre: float, unit: float) -> Outcome:
    values = frame[columns.name]
    if columns.event is None:
        if not is_numeric(values):
            raise InputError(f"The model takes the outcome {columns.name!r} as a number, but here it holds text.")
        return Continuous((values.to_numpy() - centre) / unit)
    if columns.follow_up:
        return TimeToEvent(columns.times(frame[columns.follow_up]), columns.is_event(values))
    return TwoGroups(columns.is_event(values))
