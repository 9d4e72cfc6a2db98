"""A study: a cohort's raw values, its covariates, and the account of how they were read."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from nptcore.cohort import Cohort, unique_ids
from nptcore.errors import Concern, InputError, counted, listing, warn
from nptcore.readers.covariates import read_covariates, typed_covariates
from nptcore.readers.intake import attrition_summary
from nptcore.readers.settings import (
    asked_covariates,
    cohort_settings,
    covariate_source,
    observation_source,
    source_files,
)
from nptcore.readers.tables import header_key
from nptcore.support.schema import Settings
from nptcore.support.storage import StrPath

_BOOKKEEPING = ["events_read", "events", "exclusion"]
_TAKEN = {"id", "data", "tie_share", "constant", "repaired", "compared", "has_covariates"}  # in subjects.tsv
_ABOSA_LABELS = {"depth": "Depth (%)", "duration": "Duration (s)", "odi": "ODI (events/h)"}

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `read_study` returns."""

    cohort: Cohort  # not standardized
    covariates: pd.DataFrame  # indexed by id, in the cohort's order; numbers are floats, and groups are text
    attrition: pd.DataFrame
    subjects: pd.DataFrame  # everyone met, also the excluded
    warnings: list[Concern] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what the reader chose
    settings: Settings = field(default_factory=lambda: cohort_settings({}))
    files: Sequence[Path] = ()
    synthetic: bool = False

    def __repr__(self) -> str:
        return f"Study({self.cohort!r}, covariates {list(self.covariates)}, {counted(len(self.warnings), 'warning')})"

    def label(self, name: str) -> str:
        """What figures call a variable or covariate."""
        given = {header_key(key): label for key, label in self.settings.get("labels", {}).items()}
        return str(((_ABOSA_LABELS if self.settings["format"] == "abosa" else {}) | given).get(header_key(name), name))


def read_study(
    path: StrPath | Sequence[StrPath],
    subject: str | None = None,
    variables: Sequence[str] | None = None,
    covariates: Any = None,
    **keys: Any,
) -> Study:
    """Read a long table, a folder of tables or an ABOSA run. The keys are those of a cohort in the config.

    `covariates` is a file, the config's `covariates` section, or a DataFrame indexed by id.
    """
    frame = covariates if isinstance(covariates, pd.DataFrame) else None
    section = covariates if covariates is None or isinstance(covariates, dict) else {"path": covariates}
    keys |= {"path": path, "subject": subject, "variables": variables, "covariates": section if frame is None else None}
    settings = cohort_settings(keys)
    study = replace(read_observations(observation_source(settings)), settings=settings)
    study = with_covariates(study, settings) if frame is None else with_frame(study, frame)
    warn(study.warnings)
    return study


def read_observations(source: Settings) -> Study:
    """The first half of `read_study`. The workflow runs it apart, so that a new covariate recomputes no matrix."""
    if source["format"] == "abosa":
        from nptcore.readers.abosa import read_source
    else:
        from nptcore.readers.long_table import read_source

    rows = read_source(source)
    rows.require_observations(source["min_observations"])
    cohort, subjects, attrition = rows.cohort(source["variables"]), rows.subjects().set_index("id"), rows.attrition()
    log.info("%s: %s", rows.source, attrition_summary(attrition))
    return Study(cohort, derived_covariates(subjects, cohort), attrition, subjects, files=source_files(source))


def study_of(cohort: Cohort) -> Study:
    """For a cohort that came from no file."""
    counts = {"events_read": cohort.sizes, "events": cohort.sizes, "exclusion": ""}
    subjects = pd.DataFrame(counts, index=pd.Index(cohort.ids, name="id"))
    step = {"step": "read", "events": cohort.sizes.sum(), "subjects": len(cohort)}
    attrition = pd.DataFrame([step | {"events_dropped": 0, "subjects_dropped": 0}])
    return Study(cohort, subjects[[]], attrition, subjects)


def derived_covariates(subjects: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """What the reader worked out, such as ODI, can colour a figure too."""
    return subjects.drop(columns=_BOOKKEEPING).loc[list(cohort.ids)]


def with_covariates(study: Study, settings: Settings) -> Study:
    """The second half of `read_study`."""
    study, derived = replace(study, settings=settings), set(map(header_key, study.covariates))
    if not (source := covariate_source(settings)):
        return as_asked(study)
    wanted = [name for name in asked_covariates(settings) if header_key(name) not in derived]
    study = replace(study, files=[*study.files, Path(source["path"]).expanduser()])
    return as_asked(_joined(study, read_covariates(source, wanted, others=True), Path(source["path"]).name))


def with_frame(study: Study, frame: pd.DataFrame) -> Study:
    """Covariates from a frame indexed by id. They replace any of the same name."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"covariates is a {type(frame).__name__}; give a DataFrame indexed by id.")
    given = typed_covariates(frame.set_axis(unique_ids(frame.index)))
    kept, subjects = (t.drop(columns=list(given), errors="ignore") for t in (study.covariates, study.subjects))
    subjects = subjects.assign(**{name: study.subjects[name] for name in _BOOKKEEPING})
    return _joined(replace(study, covariates=kept, subjects=subjects), given, "the covariates")


def as_asked(study: Study) -> Study:
    """The covariates take the spelling in which the settings ask for them."""
    covariates, names = study.covariates, asked_covariates(study.settings)
    spellings = {header_key(name): name for name in covariates}
    if unknown := [name for name in names if header_key(name) not in spellings]:
        raise InputError(
            f"There is no covariate {listing(unknown)}; the study has {listing(covariates) or 'none'}. Pass "
            "covariates, or name it in read_study's color_by, so that it is read."
        )
    renamed = {spellings[header_key(name)]: name for name in names if name not in covariates}
    return replace(study, covariates=covariates.rename(columns=renamed))


def _joined(study: Study, given: pd.DataFrame, place: str) -> Study:
    ids, concerns = study.covariates.index, list(study.warnings)
    missing, spare = ids[~ids.isin(given.index)], given.index[~given.index.isin(study.subjects.index)]
    if len(missing) == len(ids):
        raise InputError(
            f"No id in {place} matches the cohort. It has {listing(given.index, 3)}; the cohort has "
            f"{listing(ids, 3)}. Check covariates.subject, and that both spell ids alike."
        )
    if len(missing):
        message = f"{counted(len(missing), 'subject')} of {len(ids):,} have no row in {place}: {listing(missing, 5)}."
        concerns.append(Concern(message, "unmatched ids"))
    log.debug("%d rows of %s belong to no subject.", len(spare), place)
    subjects = study.subjects.assign(has_covariates=study.subjects.index.isin(given.index))
    taken, derived = {*_TAKEN, *subjects}, set(map(header_key, study.covariates))
    subjects = subjects.join(given.rename(columns=lambda name: f"covariate_{name}" if name in taken else name))
    covariates = study.covariates.join(given[[name for name in given if header_key(name) not in derived]])
    return replace(study, covariates=covariates, subjects=subjects, warnings=concerns)
