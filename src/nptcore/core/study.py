"""A study: a cohort's raw values, its covariates, and the account of how they were read."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort, Standardization
from nptcore.core.ledger import Ledger
from nptcore.core.options import Options
from nptcore.core.transforms import transform_of
from nptcore.support.headers import header_key, without_unit
from nptcore.support.messages import Concern, InputError, Messages, counted, listing, one_line

ID_PARTS = "id parts"  # the table of the columns, or the named groups, that make up each id
ROW_COVARIATES = "row covariates"  # the covariates that were found among the rows
IN_RANGE = "in range"  # a row for each subject, and a column for each key of `in_range`
ROW_LEVELS = "levels"  # the table with the level of `by` for each row of the cohort
ROW_MINUTES = "minutes"  # likewise, the minute of the day
COVERAGE = "coverage"  # the stretches of time that were kept and left out
EPISODES = "episodes"  # those of the same subjects, on the same scale
NIGHTS = "nights"  # of an oximetry cohort: a row of figures for each recording
OTHER_EVENTS = "other events"  # those of the nights that were left out
WHOLE_NIGHTS = "whole nights"  # every sample of a few nights
TRACES = "traces"  # each night's files, and its thinned signal
# The columns of `subjects` that are no covariates.
BOOKKEEPING = ["events_read", "events", "recorded_days", "recorded_hours", "step_seconds", "exclusion"]


@dataclass(frozen=True, eq=False, repr=False)
class ReaderResult:
    """What reading gives. Nights that are all left out make no cohort, but each still has its figures."""

    cohort: Cohort | None
    covariates: pd.DataFrame  # indexed by id, in the cohort's order; numbers are floats; groups are text, or a factor
    attrition: pd.DataFrame
    subjects: pd.DataFrame  # everyone met, also the excluded
    warnings: list[Concern] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what the reader chose
    settings: Options = field(default_factory=Options)
    files: Sequence[Path] = ()
    fingerprint: str = ""  # of those files, as they were read
    synthetic: bool = False
    usual_labels: Mapping[str, str] = field(default_factory=dict)  # the format's
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # the format's own, such as its events
    data: Any = None  # the table, if it came from memory
    diary: Any = None  # likewise, the episodes
    methods: str = ""  # how the format made the observations, for a paper
    ledger: Ledger = field(default_factory=Ledger)
    has_covariates_from_frame: bool = False
    why_too_few: str = ""  # if there are not two subjects to compare

    def with_messages(self, messages: Messages) -> Self:
        known = {(concern.kind, concern.column) for concern in self.warnings}
        concerns = [concern for key, concern in messages.concerns.items() if key not in known]
        notes = list(dict.fromkeys([*self.notes, *messages.notes]))
        return replace(self, warnings=[*self.warnings, *concerns], notes=notes)


@dataclass(frozen=True, eq=False, repr=False)
class Study(ReaderResult):
    """A cohort with its covariates and the account of how they were read, as `read_study` returns it.

    Attributes
    ----------
    cohort : Cohort
        The observations. They are not standardized.
    covariates : pandas.DataFrame
        A row for each subject, in the cohort's order.
    attrition : pandas.DataFrame
        The rows and subjects that were left after each step of reading.
    warnings : list of str
        What is suspect about the data.

    Examples
    --------
    >>> import pandas as pd
    >>> from nptcore import read_study
    >>> rows = pd.DataFrame({"id": list("aabbb"), "depth": [4, 6, 5, None, 7]})
    >>> read_study(rows, "id", ["depth"]).attrition[["step", "events"]].to_numpy().tolist()
    [['read', 5], ['no missing value', 4]]
    """

    cohort: Cohort  # not standardized

    def __repr__(self) -> str:
        return f"Study({self.cohort!r}, covariates {list(self.covariates)}, {counted(len(self.warnings), 'warning')})"

    def label(self, name: str) -> str:
        """What figures call a variable or covariate."""
        labels = {header_key(key): label for key, label in {**self.usual_labels, **self.settings.labels}.items()}
        account = self.ledger.columns.get(name)
        has_unit = account and account.unit and not without_unit(name)[1]
        label = labels.get(header_key(name), f"{name} ({account.unit})" if account and has_unit else name)
        transform = transform_of(self.settings, name) if name in self.cohort.variables else None
        return transform.label(label) if transform else label


def study_of(cohort: Cohort) -> Study:
    """For a cohort that came from no file."""
    counts = {"events_read": cohort.sizes, "events": cohort.sizes, "exclusion": ""}
    subjects = pd.DataFrame(counts, index=pd.Index(cohort.ids, name="id"))
    step = {"step": "read", "events": cohort.sizes.sum(), "subjects": len(cohort)}
    attrition = pd.DataFrame([step | {"events_dropped": 0, "subjects_dropped": 0}])
    return Study(cohort, subjects[[]], attrition, subjects, cohort.concerns())


def derived_covariates(subjects: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """What the reader worked out about each subject can be tested too."""
    return subjects.drop(columns=BOOKKEEPING, errors="ignore").loc[list(cohort.ids)]


def standardization(cohort: Cohort, scale: str | None) -> tuple[Standardization | None, list[str]]:
    """By the chosen scale; or else by the MAD, unless one is zero. Then there is a note to say so."""
    try:
        return cohort.pooled(scale or "mad"), []
    except InputError:
        if scale:
            raise
    tied = [
        name for name, own in zip(cohort.variables, cohort.columns, strict=True) if np.mean(own == np.median(own)) > 0.5
    ]
    names = listing(tied, 5) or "a variable"
    note = f"Over half of the values of {names} are equal, so variables are scaled by their SD, not their MAD."
    step = cohort.pooled("sd")
    logging.getLogger(__name__).info("%s", one_line(note))
    return step, [note]
