"""A fitted model of an outcome: what it found, and its predictions for new subjects."""

import json
import math
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.outcome.predictor import Predictor, outcome_of
from nptcore.analysis.outcome.predictors import CovariatePredictors, RecordingPredictors
from nptcore.analysis.outcome.steps import scores_and_errors, step_table
from nptcore.core.cohort import Cohort, Standardization
from nptcore.core.covariates import aligned_covariates, one_column
from nptcore.core.outcome_columns import OutcomeColumns
from nptcore.stats.comparison import NothingToTestError
from nptcore.stats.splines import Spline
from nptcore.support.arrays import Floats
from nptcore.support.messages import Concern, counted, warn
from nptcore.support.storage import StrPath, open_arrays, write_arrays
from nptcore.support.threads import serial_blas
from nptcore.version import __version__

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class OutcomeModel:
    """What `fit_outcome` returns.

    Attributes
    ----------
    measure : str
        "AUC", "R²" or "C".
    p_any : float
        Of "nothing in the distribution goes with the outcome", given the adjusters.
    steps : pandas.DataFrame
        A row for "covariates", "beyond" if given, "averages" and "distribution": its cross-validated `score`, its
        `gain` over the step before with `low` and `high`, and its `p_value` given the steps before.
    ratios : pandas.DataFrame
        Each aspect's odds ratio, slope or hazard ratio for one SD between subjects.
    held_out : pandas.Series
        Each subject's prediction from models that had not seen it. It is not saved.
    event : str or None
        The outcome's value that was taken for the event.
    subjects, events, subjects_missing, subjects_too_small : int
        Those in the model, those of them with the event, and those left out.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, OutcomeModel, fit_outcome
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(0, spread, 200) for spread in [1, 1.5] * 25])
    >>> fit_outcome(cohort, pd.DataFrame({"ill": [0, 1] * 25}, cohort.ids), "ill").save("model.npz")
    >>> new = Cohort.from_arrays({"calm": rng.normal(0, 1, 200), "restless": rng.normal(0, 1.5, 200)})
    >>> OutcomeModel.load("model.npz").predict(new).round().to_dict()
    {'calm': 0.0, 'restless': 1.0}
    """

    measure: str
    p_any: float
    steps: pd.DataFrame
    ratios: pd.DataFrame
    held_out: pd.Series
    subjects: int
    events: int
    subjects_missing: int
    subjects_too_small: int
    predictor: Predictor

    @property
    def event(self) -> str | None:
        return self.predictor.outcome.event

    def __repr__(self) -> str:
        name = self.predictor.outcome.name
        what = f"{name} = {self.event} ({counted(self.events, 'event')})" if self.event else name
        return f"OutcomeModel of {what} in {self.subjects:,} subjects, by {self.measure}\n{self.steps.round(3)}"

    def predict(self, cohort: Cohort, covariates: pd.DataFrame | None = None) -> pd.Series:
        """Predict the outcome of new subjects.

        Parameters
        ----------
        cohort : Cohort
            One subject or more. They may be raw: they get the model's own standardization.
        covariates : pandas.DataFrame, optional
            Those that the model was given, indexed by id.

        Returns
        -------
        pandas.Series
            By id: a number itself, the probability of the event, or the logarithm of a relative hazard. It is NaN for
            a subject that lacks a covariate.
        """
        with serial_blas():
            linear = self.predictor.linear(cohort, covariates)["distribution"]
        return self.predictor.on_its_scale(linear).reindex(pd.Index(cohort.ids, name="id")).rename("prediction")

    def validate(self, cohort: Cohort, covariates: pd.DataFrame) -> pd.DataFrame:
        """Score each step's model on new subjects whose outcomes are known.

        Parameters
        ----------
        cohort, covariates
            As in `predict`, with the outcome among the covariates.

        Returns
        -------
        pandas.DataFrame
            As `steps`, with the number of `subjects`. Here `p_value` tests the gain itself.
        """
        own = self.predictor
        with serial_blas():
            linear = own.linear(cohort, covariates)
        frame = aligned_covariates(covariates, list(linear.index), "covariates", own.outcome.columns).dropna()
        if len(frame) < len(linear):
            message = (
                f"{counted(len(linear) - len(frame), 'subject')} without an outcome had no part in the validation."
            )
            warn([Concern(message, "no outcome")])
        outcome = outcome_of(own.outcome, frame, own.centre, own.unit)
        if (
            len(frame) < 3
            or not outcome.events
            or (frame[own.outcome.name].nunique() < 2 and not own.outcome.follow_up)
        ):
            raise NothingToTestError(
                f"A validation needs subjects who differ in {own.outcome.name!r}. Give more, or only predict."
            )
        people = np.arange(len(frame))
        if own.person in covariates:
            whose = one_column(covariates[own.person], list(frame.index), "person", categorical=True).cat.codes
            people = pd.factorize(np.where(whose < 0, -1 - people, whose))[0]
        one_fold = np.zeros(len(frame), dtype=np.int64)
        scored = [outcome.score(values.to_numpy(), one_fold) for _, values in linear.loc[frame.index].items()]
        scores, errors = scores_and_errors([scored], outcome.chance, people)
        table = step_table(list(linear), scores, errors, outcome.chance)
        p_values = (table["gain"].abs() / np.where(errors > 1e-9, errors, np.nan) / 2**0.5).map(math.erfc)
        return table.assign(p_value=p_values, subjects=len(frame))

    def save(self, path: StrPath) -> None:
        """Write the model to an `.npz` file, which holds no pickle and no subject's id, rows or outcome.

        Parameters
        ----------
        path : str or pathlib.Path
            The file.
        """
        meta = {own.name: getattr(self, own.name) for own in fields(self) if own.name != "held_out"}
        meta |= {"steps": self.steps.reset_index().to_dict("list"), "ratios": self.ratios.to_dict("list")}
        meta |= {"predictor": asdict(self.predictor), "version": __version__}
        coefficients = meta["predictor"].pop("coefficients")
        write_arrays(
            path, format=FORMAT, coefficients=coefficients, model=json.dumps(meta, default=lambda own: own.tolist())
        )

    @classmethod
    def load(cls, path: StrPath) -> "OutcomeModel":
        """Open a model that any release has saved.

        Parameters
        ----------
        path : str or pathlib.Path
            The file.
        """
        with open_arrays(path, FORMAT) as archive:
            meta = json.loads(str(archive["model"]))
            del meta["version"]
            meta["steps"], meta["ratios"] = pd.DataFrame(meta["steps"]).set_index("step"), pd.DataFrame(meta["ratios"])
            meta["predictor"] = _restored(meta["predictor"], archive["coefficients"])
            return cls(held_out=pd.Series(dtype=float, name="prediction"), **meta)


def _restored(stored: dict[str, Any], coefficients: Floats) -> Predictor:
    def spline(parts: dict[str, Any]) -> Spline:
        return Spline(np.array(parts["knots"]), np.array(parts["mixing"]))

    recordings, step = stored["recordings"], stored["standardization"]
    recordings["averages"] = list(map(spline, recordings["averages"]))
    for name in ("spread_offsets", "usual_aspects", "centres", "spreads"):
        recordings[name] = np.array(recordings[name])
    for name, own in stored["covariates"].items():
        numbers = {column: spline(parts) for column, parts in own["numbers"].items()}
        stored["covariates"][name] = CovariatePredictors(own["groups"], numbers)
    stored["standardization"] = step and Standardization(step["scale"], tuple(step["centres"]), tuple(step["spreads"]))
    stored |= {"outcome": OutcomeColumns(**stored["outcome"]), "recordings": RecordingPredictors(**recordings)}
    return Predictor(coefficients=coefficients, **stored)
