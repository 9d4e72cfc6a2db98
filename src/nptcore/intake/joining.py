"""The one way by which covariates enter a study, from a file or from a frame."""

from collections.abc import Collection
from dataclasses import replace
from itertools import combinations

import pandas as pd

from nptcore.errors import InputError, counted, listing
from nptcore.formats.cells.rules import substitutes
from nptcore.intake.covariates import by_id, suspect_covariates, typed
from nptcore.intake.long_table import ID_PARTS
from nptcore.intake.spellings import joining_advice, plain_id, unmatched_ids
from nptcore.study import BOOKKEEPING, Study
from nptcore.support.advice import option
from nptcore.support.headers import header_key
from nptcore.support.ids import among, as_id
from nptcore.support.remarks import Remarks, gathered, mark_used, note

_TAKEN = {"id", "data", "tie_share", "constant", "repaired", "compared", "has_covariates"}  # in subjects.tsv


def joined(study: Study, given: pd.DataFrame, place: str) -> Study:
    """`given` is typed, and indexed by id. `place` says where it came from."""
    ids, concerns, given = study.covariates.index, list(study.warnings), _by_recording(study, given)
    lacking, spare = ids[~among(ids, given.index)], given.index[~among(given.index, study.subjects.index)]
    if len(lacking) == len(ids):
        advice = joining_advice(list(ids), list(spare), study.settings.id_column)
        advice = advice or f"Check {option('covariates.subject')}, and that both spell ids alike."
        raise InputError(
            f"No id in {place} matches the cohort. It has {listing(given.index, 3)}; the cohort has "
            f"{listing(ids, 3)}. {advice}"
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


def _by_recording(study: Study, given: pd.DataFrame) -> pd.DataFrame:
    """If several columns name a recording, covariates may be keyed by only some of them, such as the person's."""
    parts = study.tables.get(ID_PARTS)
    if parts is None or among(given.index, parts.index).any():
        return given
    choices = [list(names) for size in range(1, parts.shape[1]) for names in combinations(parts, size)]
    keys = [pd.Series(list(map("_".join, parts[names].to_numpy())), parts.index) for names in choices]
    key = max(keys, key=lambda key: (among(key, given.index).mean().round(1), key.nunique()))
    key = key[among(key, given.index)]
    return given.loc[key].set_axis(key.index) if len(key) else given


def with_id_parts(study: Study, categorical: Collection[str]) -> Study:
    """Each of the columns that name a recording is a covariate too."""
    parts = study.tables.get(ID_PARTS)
    if parts is None:
        return study
    parts = parts.drop(columns=[name for name in parts if header_key(name) in map(header_key, study.covariates)])
    for name in parts:
        numbers = pd.to_numeric(parts[name], errors="coerce")
        if numbers.notna().all() and header_key(name) not in map(header_key, categorical):
            parts[name] = numbers.astype(float)
    return joined(study, parts, "The ids")


def with_frame(study: Study, frame: pd.DataFrame) -> Study:
    """Covariates from a frame indexed by id. They replace any of the same name."""
    parts = study.tables.get(ID_PARTS, pd.DataFrame())
    if frame.index.nlevels > 1:
        frame = frame.set_axis(["_".join(map(as_id, key)) for key in frame.index])
    if study.settings.numeric_ids:
        frame = frame.rename(index=lambda name: plain_id(as_id(name)))
    given = by_id(frame, [*study.subjects.index, *parts.to_numpy().ravel()], "covariates")
    stale = [name for name in study.covariates if header_key(name) in map(header_key, given)]
    subjects = study.subjects.drop(columns=[name for name in stale if name not in BOOKKEEPING], errors="ignore")
    study = replace(study, covariates=study.covariates.drop(columns=stale), subjects=subjects)
    with gathered() as remarks:
        for name in given:
            given[name] = _typed_column(study, given[name])
        study = with_id_parts(joined(study, given, "covariates"), study.settings.grouped_covariates)
    return as_asked(with_remarks(study, remarks))


def _typed_column(study: Study, column: pd.Series) -> pd.Series:
    settings, name = study.settings, str(column.name)
    if changes := substitutes(settings, name):
        changed = [changes.get(as_id(value), value) for value in column.tolist()]
        for old in changes.keys() & set(map(as_id, column.tolist())):
            mark_used(old)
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
    return replace(study, warnings=[*study.warnings, *concerns], notes=notes, used={*study.used, *remarks.used})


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
    checked = [name for name in names or covariates if name not in (study.settings.subject or ())]
    found = [c for c in suspect_covariates(covariates[checked]) if c not in study.warnings]
    return replace(study, covariates=covariates, warnings=[*study.warnings, *found])
