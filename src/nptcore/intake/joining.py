"""The one way by which covariates enter a study, from a file or from a frame."""

from dataclasses import replace

import pandas as pd

from nptcore.errors import InputError, counted, listing
from nptcore.formats.cells.rules import substitutes
from nptcore.intake.covariates import by_id, suspect_covariates, typed
from nptcore.intake.spellings import unmatched_ids
from nptcore.study import BOOKKEEPING, Study
from nptcore.support.headers import header_key
from nptcore.support.ids import among, as_id
from nptcore.support.remarks import Remarks, gathered, note

_TAKEN = {"id", "data", "tie_share", "constant", "repaired", "compared", "has_covariates"}  # in subjects.tsv


def joined(study: Study, given: pd.DataFrame, place: str) -> Study:
    """`given` is typed, and indexed by id. `place` says where it came from."""
    ids, concerns = study.covariates.index, list(study.warnings)
    lacking, spare = ids[~among(ids, given.index)], given.index[~among(given.index, study.subjects.index)]
    if len(lacking) == len(ids):
        raise InputError(
            f"No id in {place} matches the cohort. It has {listing(given.index, 3)}; the cohort has "
            f"{listing(ids, 3)}. Check covariates.subject, and that both spell ids alike."
        )
    if len(lacking):
        concern = unmatched_ids(list(lacking), list(spare), place, study.settings.id_column)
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


def with_frame(study: Study, frame: pd.DataFrame) -> Study:
    """Covariates from a frame indexed by id. They replace any of the same name."""
    given = by_id(frame, study.subjects.index.tolist(), "covariates")
    stale = [name for name in study.covariates if header_key(name) in map(header_key, given)]
    subjects = study.subjects.drop(columns=[name for name in stale if name not in BOOKKEEPING], errors="ignore")
    study = replace(study, covariates=study.covariates.drop(columns=stale), subjects=subjects)
    with gathered() as remarks:
        for name in given:
            given[name] = _typed_column(study, given[name])
        study = joined(study, given, "covariates")
    return as_asked(with_remarks(study, remarks))


def _typed_column(study: Study, column: pd.Series) -> pd.Series:
    settings, name = study.settings, str(column.name)
    if changes := substitutes(settings, name):
        changed = [changes.get(as_id(value), value) for value in column.tolist()]
        is_declared = column.dtype == "category" or "NA" in changes.values()
        column = pd.Series(changed, column.index, "category" if is_declared else object, name)
    try:
        return typed(column.to_frame(), name == settings.person)[name]
    except InputError:
        if header_key(name) in map(header_key, settings.asked_covariates):
            raise
        return typed(column.to_frame(), categorical=True)[name]


def with_remarks(study: Study, remarks: Remarks) -> Study:
    known = {(concern.kind, concern.column) for concern in study.warnings}
    concerns = [concern for key, concern in remarks.concerns.items() if key not in known]
    notes = list(dict.fromkeys([*study.notes, *remarks.notes]))
    return replace(study, warnings=[*study.warnings, *concerns], notes=notes)


def as_asked(study: Study) -> Study:
    """The covariates that the settings ask for take that spelling, and are checked. With none, all are checked."""
    covariates, names = study.covariates, study.settings.asked_covariates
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
