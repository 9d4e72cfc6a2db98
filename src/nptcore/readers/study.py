"""A study: a cohort's raw values, its covariates, and the account of how they were read."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from nptcore.cohort import Cohort
from nptcore.covariates import by_id, suspect_covariates, typed
from nptcore.errors import Concern, InputError, counted, listing, warn
from nptcore.readers.covariates import covariates_in_table, read_covariates
from nptcore.readers.files import table_files
from nptcore.readers.intake import attrition_summary
from nptcore.readers.remarks import doubt, gathered, note
from nptcore.readers.rules import apply_transform, require_known_columns, substitutes, transform_of, transformed_label
from nptcore.readers.settings import (
    asked_covariates,
    cohort_settings,
    covariate_source,
    observation_source,
    source_files,
)
from nptcore.support.ids import among, as_id
from nptcore.support.names import header_key, matches
from nptcore.support.schema import Settings
from nptcore.support.spellings import suspect_labels, unmatched_ids
from nptcore.support.storage import StrPath
from nptcore.support.suspects import suspect_observations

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
        label = ((_ABOSA_LABELS if self.settings["format"] == "abosa" else {}) | given).get(header_key(name), name)
        return transformed_label(label, transform_of(self.settings, name) if name in self.cohort.variables else None)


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
    study = with_covariates(study, settings) if frame is None else as_asked(with_frame(study, frame))
    warn(study.warnings)
    return study


def read_observations(source: Settings) -> Study:
    """The first half of `read_study`. The workflow runs it apart, so that a new covariate recomputes no matrix."""
    if source["format"] == "abosa":
        from nptcore.readers.abosa import read_source
    else:
        from nptcore.readers.long_table import read_source

    with gathered() as remarks:
        rows = read_source(source)
        rows.require_observations(source["min_observations"])
        variables = source["variables"] if source["format"] == "abosa" else list(rows.columns)
        subjects, attrition, ids = rows.subjects().set_index("id"), rows.attrition(), rows.ids
        cohort = rows.cohort(variables)
        log.info("%s: %s", rows.source, attrition_summary(attrition))
        del rows
        pa.default_memory_pool().release_unused()
        doubt(*suspect_labels(ids, subject := source.get("subject", "id"), "subject"))
        cohort = _checked_and_transformed(cohort, source, subject)
    concerns, covariates = list(remarks.concerns.values()), derived_covariates(subjects, cohort)
    return Study(cohort, covariates, attrition, subjects, concerns, remarks.notes, files=source_files(source))


def _checked_and_transformed(cohort: Cohort, source: Settings, subject: str) -> Cohort:
    """Warnings speak of the file's own values, but none is given for a long tail that the transform has tamed."""
    concerns = suspect_observations(cohort.ids, cohort.variables, cohort.columns, cohort.offsets, subject)
    for pattern in source["transform"] if isinstance(source.get("transform"), dict) else ():
        if not any(matches(pattern, name) for name in cohort.variables):
            raise InputError(
                f"transform names {pattern!r}, which is no variable. Name one of {listing(cohort.variables)}."
            )
    transforms = {j: found for j, name in enumerate(cohort.variables) if (found := transform_of(source, name))}
    if transforms:
        columns = cohort.columns.copy()
        for j, (function, cofactor) in transforms.items():
            if (row := apply_transform(columns[j], function, cofactor)) is not None:
                owner, name = cohort.ids[np.searchsorted(cohort.offsets, row, "right") - 1], cohort.variables[j]
                raise InputError(
                    f"{source['path']}: subject {owner!r} has {columns[j, row]:g} in column {name!r}, which has no "
                    f"{function}. Declare it under missing, or use {'log1p or ' * (function == 'log')}asinh."
                )
        cohort = replace(cohort, columns=columns)
        remaining = {
            (c.kind, c.column) for c in suspect_observations(cohort.ids, cohort.variables, columns, cohort.offsets)
        }
        concerns = [
            c for c in concerns if c.kind not in ("far value", "one extreme value") or (c.kind, c.column) in remaining
        ]
    doubt(*concerns)
    return cohort


def study_of(cohort: Cohort) -> Study:
    """For a cohort that came from no file."""
    counts = {"events_read": cohort.sizes, "events": cohort.sizes, "exclusion": ""}
    subjects = pd.DataFrame(counts, index=pd.Index(cohort.ids, name="id"))
    step = {"step": "read", "events": cohort.sizes.sum(), "subjects": len(cohort)}
    attrition = pd.DataFrame([step | {"events_dropped": 0, "subjects_dropped": 0}])
    return Study(cohort, subjects[[]], attrition, subjects, cohort.concerns())


def derived_covariates(subjects: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """What the reader worked out, such as ODI, can colour a figure too."""
    return subjects.drop(columns=_BOOKKEEPING).loc[list(cohort.ids)]


def with_covariates(study: Study, settings: Settings) -> Study:
    """The second half of `read_study`. What the covariates' file lacks is looked for in the observations' own."""
    study, derived = replace(study, settings=settings), set(map(header_key, study.covariates))
    wanted = [name for name in asked_covariates(settings) if header_key(name) not in derived]
    source, section, is_table = (
        covariate_source(settings),
        settings.get("covariates", {}),
        settings["format"] == "table",
    )
    categorical = [*section.get("categorical", []), *filter(None, [settings.get("person")])]
    with gathered() as remarks:
        if source:
            given = read_covariates(source | {"categorical": categorical}, [] if is_table else wanted, others=wanted)
            study = _joined(
                replace(study, files=[*study.files, *table_files(source["path"])]), given, Path(source["path"]).name
            )
        else:
            wanted += [
                name for name in [*section.get("columns", []), *section.get("categorical", [])] if name not in wanted
            ]
        if is_table and (
            rest := [name for name in wanted if header_key(name) not in map(header_key, study.covariates)]
        ):
            given = covariates_in_table(observation_source(settings), study.cohort.variables, rest, categorical)
            study = _joined(study, given, "The table")
    others = [settings.get("subject", "id"), section.get("subject", "id")]
    if not is_table:
        others += ["stage", "event_type", (settings["abosa"].get("odi") or settings["abosa"]["sleep_time"])["column"]]
    for rules in (settings, section):
        require_known_columns(rules, dict.fromkeys([*study.cohort.variables, *study.covariates, *others]))
    # Whether subjects have the right covariates matters more than how the file was understood.
    concerns = [
        *study.warnings,
        *(c for c in remarks.concerns.values() if (c.kind, c.column) not in _kinds(study.warnings)),
    ]
    return as_asked(replace(study, warnings=concerns, notes=[*study.notes, *remarks.notes]))


def with_frame(study: Study, frame: pd.DataFrame) -> Study:
    """Covariates from a frame indexed by id. They replace any of the same name."""
    given = by_id(frame, study.subjects.index.tolist(), "covariates")
    asked = set(map(header_key, asked_covariates(study.settings)))
    for name in given:
        if changes := substitutes(study.settings, name):
            changed = [changes.get(as_id(value), value) for value in given[name].tolist()]
            given[name] = pd.Series(changed, given.index, "category" if given[name].dtype == "category" else object)
        try:
            given[name] = typed(given[[name]], name == study.settings.get("person"))[name]
        except InputError:
            if header_key(name) in asked:
                raise
            given[name] = typed(given[[name]], categorical=True)[name]
    stale = [name for name in study.covariates if header_key(name) in map(header_key, given)]
    subjects = study.subjects.drop(columns=[name for name in stale if name not in _BOOKKEEPING], errors="ignore")
    return _joined(
        replace(study, covariates=study.covariates.drop(columns=stale), subjects=subjects), given, "covariates"
    )


def with_unread_covariates(study: Study) -> Study:
    """Go back to the files for covariates that were asked for only after they were read."""
    known = set(map(header_key, study.covariates))
    came_as_frame = "has_covariates" in study.subjects and "covariates" not in study.settings
    if (
        came_as_frame
        or "path" not in study.settings
        or known.issuperset(map(header_key, asked_covariates(study.settings)))
    ):
        return study
    subjects = study.subjects.loc[:, :"exclusion"]
    again = with_covariates(
        replace(study, covariates=derived_covariates(subjects, study.cohort), subjects=subjects), study.settings
    )
    return replace(again, notes=list(dict.fromkeys(again.notes)), files=study.files)


def _kinds(concerns: Sequence[Concern]) -> set[tuple[str, str]]:
    return {(concern.kind, concern.column) for concern in concerns}


def as_asked(study: Study) -> Study:
    """The covariates that the settings ask for take that spelling, and are checked. With none, all are checked."""
    covariates, names = study.covariates, asked_covariates(study.settings)
    spellings = {header_key(name): name for name in covariates}
    if unknown := [name for name in names if header_key(name) not in spellings]:
        raise InputError(
            f"There is no covariate {listing(unknown)}; the study has {listing(covariates) or 'none'}. Pass "
            "covariates, or name it in read_study's color_by, so that it is read."
        )
    renamed = {spellings[header_key(name)]: name for name in names if name not in covariates}
    covariates = covariates.rename(columns=renamed)
    found = [c for c in suspect_covariates(covariates[names or list(covariates)]) if c not in study.warnings]
    return replace(study, covariates=covariates, warnings=[*study.warnings, *found])


def _joined(study: Study, given: pd.DataFrame, place: str) -> Study:
    ids, concerns = study.covariates.index, list(study.warnings)
    missing, spare = ids[~among(ids, given.index)], given.index[~among(given.index, study.subjects.index)]
    if len(missing) == len(ids):
        raise InputError(
            f"No id in {place} matches the cohort. It has {listing(given.index, 3)}; the cohort has "
            f"{listing(ids, 3)}. Check covariates.subject, and that both spell ids alike."
        )
    if len(missing):
        concern = unmatched_ids(list(missing), list(spare), place, study.settings.get("subject", "id"))
        concerns = [concern, *(other for other in concerns if other.kind != concern.kind)]
    elif len(spare):
        note(f"{place} has {counted(len(spare), 'row')} for no subject: {listing(spare, 3)}.")
    subjects = study.subjects.assign(has_covariates=among(study.subjects.index, given.index))
    subjects["has_covariates"] &= study.subjects.get("has_covariates", True)
    given = given.astype({name: object for name, kind in given.dtypes.items() if kind.kind != "f"})
    taken, derived = {*_TAKEN, *subjects}, set(map(header_key, study.covariates))
    subjects = subjects.join(given.rename(columns=lambda name: f"covariate_{name}" if name in taken else name))
    covariates = study.covariates.join(given[[name for name in given if header_key(name) not in derived]])
    return replace(study, covariates=covariates, subjects=subjects, warnings=concerns)
