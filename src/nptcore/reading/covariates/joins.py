"""The one way by which covariates enter a study. They are joined by the names of columns, never by chance overlap."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from nptcore.checks.spellings import joining_advice, plain_id, unmatched_ids
from nptcore.core.covariates import by_id, is_factor, is_numeric, typed
from nptcore.core.ledger import as_a_filter
from nptcore.core.options import ReadingOptions
from nptcore.core.study import BOOKKEEPING, ID_PARTS, Study
from nptcore.formats.cells.rules import substitutes
from nptcore.formats.paths import stem_of
from nptcore.reading.subjects import id_in
from nptcore.support.advice import option, setting
from nptcore.support.headers import header_key
from nptcore.support.ids import among, as_id
from nptcore.support.messages import InputError, counted, listing, note

_TAKEN = {
    "id",
    "data",
    "tie_share",
    "limit_share",
    "constant",
    "repaired",
    "compared",
    "has_covariates",
}  # in subjects.tsv


def joined_by_name(study: Study, given: pd.DataFrame, keys: Sequence[str], place: str) -> Study:
    """`given` is typed, and indexed by its columns `keys`, joined by underscores. `place` says where it came from."""
    given = _without_file_suffixes(study, given)
    columns = _key_columns(study, given, keys, place)
    if columns:
        parts = study.tables[ID_PARTS][columns].dropna()
        key = pd.Series(list(map("_".join, parts.to_numpy())), parts.index)
        given = _by_recording(given, key)
    study = joined(study, given, place)
    matched = int(among(study.cohort.ids, given.index).sum())
    theirs = " and ".join(repr(key.partition("=")[0]) for key in keys) or "its index"
    ours = " and ".join(map(repr, columns or study.settings.subject or ())) or "the ids"
    note(f"Joined {place} by {theirs} to {ours}: {matched:,} of {counted(len(study.cohort), 'subject')} matched.")
    return study


def _without_file_suffixes(study: Study, given: pd.DataFrame) -> pd.DataFrame:
    """Covariates may name a subject by its file."""
    if given.empty or stem_of(given.index[0]) == given.index[0] or among(given.index, study.subjects.index).any():
        return given
    ids = pd.Index([id_in(stem_of(name), study.settings) for name in given.index])
    return given if ids.has_duplicates else given.set_axis(ids)


def _key_columns(study: Study, given: pd.DataFrame, keys: Sequence[str], place: str) -> list[str]:
    """The parts of the ids that the keys stand for; or none, if they stand for the whole ids."""
    parts = study.tables.get(ID_PARTS)
    if parts is None:
        return []
    spellings = {header_key(name): name for name in parts}
    named = [spellings.get(header_key(key.rpartition("=")[2]), "") for key in keys]
    holds_whole_ids = among(given.index, parts.index).any()
    if named and all(named) and (len(named) > 1 or not holds_whole_ids):
        return named
    if holds_whole_ids or len(study.settings.subject or ()) < 2:
        return []
    # Under another name, only the person's column can be meant, and only if no other has any of these values.
    possible = [name for name in parts if among(given.index, parts[name]).any()]
    person = parts.nunique().idxmax()
    if possible in ([], [person]):
        return possible
    remedy = f"Name the index, as with rename_axis({person!r})"
    if keys and place != "covariates":
        remedy = f"Rename the column, or say which with {setting('covariates.subject', f'{keys[0]}={person}')}"
    raise InputError(f"The ids in {place} are not named as any of {listing(parts)}, so the join is in doubt. {remedy}.")


def _by_recording(given: pd.DataFrame, key: pd.Series) -> pd.DataFrame:
    """Rows for no recording stay, so that they are counted."""
    known = key[among(key, given.index)]
    spare = given[~among(given.index, key) & ~among(given.index, key.index)]
    return pd.concat([given.loc[known].set_axis(known.index), spare])


def joined(study: Study, given: pd.DataFrame, place: str) -> Study:
    """`given` is typed, and indexed by the study's own ids."""
    ids = study.covariates.index
    lacking = ids[~among(ids, given.index)]
    spare = given.index[~among(given.index, study.subjects.index)]
    if len(lacking) == len(ids):
        advice = joining_advice(list(ids), list(spare), study.settings.id_column)
        advice = advice or f"Check {option('covariates.subject')}, and that both spell ids alike."
        raise InputError(
            f"No id in {place} matches the cohort. It has {listing(given.index, 3)}; the cohort has "
            f"{listing(ids, 3)}. {advice}"
        )
    concerns = list(study.warnings)
    if len(lacking):
        concern = unmatched_ids(list(lacking), list(spare), place, study.settings.id_column)
        concerns = [concern, *(other for other in concerns if other.kind != concern.kind)]
    elif len(spare):
        note(f"{place} has {counted(len(spare), 'row')} for no subject: {listing(spare, 3)}.")
    subjects = study.subjects.assign(has_covariates=among(study.subjects.index, given.index))
    subjects["has_covariates"] &= study.subjects.get("has_covariates", True)
    texts = [name for name, column in given.items() if not is_numeric(column) and not is_factor(column)]
    given = given.astype(dict.fromkeys(texts, object))
    taken = {*_TAKEN, *subjects}
    subjects = subjects.join(given.rename(columns=lambda name: f"covariate_{name}" if name in taken else name))
    derived = set(map(header_key, study.covariates))
    covariates = study.covariates.join(given[[name for name in given if header_key(name) not in derived]])
    return replace(study, covariates=covariates, subjects=subjects, warnings=concerns)


def with_id_parts(study: Study, categorical: Collection[str]) -> Study:
    """Each of the columns that name a recording is a covariate too, as is each named group of the pattern."""
    parts = study.tables.get(ID_PARTS)
    if parts is None:
        return study
    parts = parts.drop(columns=[name for name in parts if header_key(name) in map(header_key, study.covariates)])
    for name in parts:
        numbers = pd.to_numeric(parts[name], errors="coerce")
        account = study.ledger.columns.get(as_a_filter(name))
        if account and account.kind == "groups" and parts[name].isin(account.levels).all():
            parts[name] = pd.Categorical(parts[name], account.levels, ordered=True)
        elif numbers.notna().all() and header_key(name) not in map(header_key, categorical):
            parts[name] = numbers.astype(float)
    return joined(study, parts, "The ids")


def indexed_by_id(frame: pd.DataFrame, settings: ReadingOptions) -> tuple[pd.DataFrame, list[str]]:
    """A user's frame with one level of index, and the names of the columns that make up that index."""
    named = [name for name in settings.subject or ["id"] if name in frame]
    if named and frame.index.name is None and isinstance(frame.index, pd.RangeIndex):
        frame = frame.set_index(named)
    keys = [str(name) for name in frame.index.names if name is not None]
    if frame.index.nlevels > 1:
        frame = frame.set_axis(["_".join(map(as_id, key)) for key in frame.index]).rename_axis("id")
    if settings.numeric_ids:
        frame = frame.rename(index=lambda name: plain_id(as_id(name)))
    return frame, keys


def joined_frame(study: Study, frame: pd.DataFrame) -> Study:
    """Covariates from a frame indexed by id. They replace any of the same name."""
    frame, keys = indexed_by_id(frame, study.settings)
    has_plain_ids = ID_PARTS not in study.tables and frame.index.dtype.kind in "iu"
    given = by_id(frame, study.subjects.index if has_plain_ids else list(map(as_id, frame.index)), "covariates")
    stale = [name for name in study.covariates if header_key(name) in map(header_key, given)]
    subjects = study.subjects.drop(columns=[name for name in stale if name not in BOOKKEEPING], errors="ignore")
    study = replace(
        study, covariates=study.covariates.drop(columns=stale), subjects=subjects, has_covariates_from_frame=True
    )
    for name in given:
        given[name] = _typed_column(study, given[name])
    return with_id_parts(joined_by_name(study, given, keys, "covariates"), study.settings.grouped_covariates)


def _typed_column(study: Study, column: pd.Series) -> pd.Series:
    settings = study.settings
    name = str(column.name)
    if changes := substitutes(settings, name):
        study.ledger.used_values |= changes.keys() & set(map(as_id, column.to_numpy()))
        changed = [changes.get(as_id(value), value) for value in column.to_numpy()]
        kind = "category" if "NA" in changes.values() else object
        if column.dtype == "category":
            levels = (changes.get(as_id(level), level) for level in column.cat.categories)
            kind = pd.CategoricalDtype(list(dict.fromkeys(level for level in levels if level is not None)))
        column = pd.Series(changed, column.index, kind, name)
    study.ledger.covariate_faults.pop(header_key(name), None)
    try:
        return typed(column.to_frame(), name == settings.person)[name]
    except InputError as error:  # which stops the run once the column is asked about
        study.ledger.covariate_faults[header_key(name)] = str(error)
        return typed(column.to_frame(), categorical=True)[name]
