"""The second half of reading: the covariates. They take this one way into a study, however late they are named."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from nptcore.core.ledger import Ledger, as_a_filter
from nptcore.core.options import CovariateOptions, Options, Source
from nptcore.core.study import NIGHTS, ROW_COVARIATES, ROW_LEVELS, Study, derived_covariates
from nptcore.formats.cells.rules import require_known_columns, unused_rules
from nptcore.formats.paths import table_files
from nptcore.reading.covariates.files import covariates_header, lacking_from, read_covariates
from nptcore.reading.covariates.joins import joined, joined_by_name, joined_frame, with_id_parts
from nptcore.reading.covariates.resolve import resolve_covariates
from nptcore.reading.observations import check_files_unchanged, read_observations, with_further_files
from nptcore.reading.reader import Reader
from nptcore.reading.table_reader import READER as TABLE
from nptcore.reading.tables import first_header, read_row_covariates
from nptcore.reading.time.row_times import derived_columns
from nptcore.support.advice import setting
from nptcore.support.headers import header_key
from nptcore.support.messages import InputError, collect_messages, listing


def covariates_among_rows(reader: Reader, options: Options, source: Source) -> list[str]:
    """Those that the pass over the observations should take along."""
    if reader is not TABLE:
        return []
    own = set(map(header_key, [*(options.subject or ()), *options.named_groups]))
    names = [name for name in _wanted(options) if header_key(name) not in own]
    lacking = lacking_from(options.covariates_file(reader.usual_subject), names)
    _require_among_rows(lacking, options, source, [])
    return lacking


def _require_among_rows(names: Sequence[str], options: Options, source: Source, known: Sequence[str]) -> None:
    """The error lists the columns of both files."""
    needed = [name for name in names if not options.may_be_worked_out(name)]
    with collect_messages(quietly=True):
        header = first_header(source) if needed else None
        unknown = [name for name in needed if header and not header.has(name)]
        if not (header and unknown):
            return
        if unknown[0] in derived_columns(options.changed(by=unknown[0]), header):
            raise InputError(
                f"{unknown[0]!r} changes within a subject. To compare its levels, set {setting('by', unknown[0])} in "
                "place of naming it as a covariate."
            )
        file = options.covariates_file(TABLE.usual_subject)
        headers = [*([covariates_header(file, [])[0]] if file else []), header]
    close = get_close_matches(unknown[0], [*known, *(name for own in headers for name in own.names)], 1)
    lists = "; ".join(f"{own.place} has {listing(filter(None, own.names))}" for own in headers)
    raise InputError(f"There is no column {unknown[0]!r}. {f'Did you mean {close[0]!r}? ' if close else ''}{lists}.")


def with_covariates(reader: Reader, study: Study, frame: pd.DataFrame | None = None) -> Study:
    """From the frame; or else from the covariates' file and, for what that lacks, from the observations' own."""
    study = replace(study, ledger=deepcopy(study.ledger))
    with collect_messages() as messages:
        messages.notes += study.notes  # a second look at the covariates says nothing twice
        study = _from_files(reader, study) if frame is None else joined_frame(study, frame)
    study = resolve_covariates(study.with_messages(messages))
    # Only now is this known, as a rule may be meant for the covariates.
    sections = filter(None, [study.settings, study.settings.covariates])
    idle = [concern for rules in sections for concern in unused_rules(rules, study.ledger.used_values)]
    return replace(study, warnings=[*(own for own in study.warnings if own.kind != "unused rule"), *idle[:1]])


def with_later_options(reader: Reader, study: Study, options: Options, frame: pd.DataFrame | None) -> Study:
    """For questions that are put after the reading. The files are opened again only if they must be."""
    has_new_levels = options.by != study.settings.by
    study = replace(study, settings=options)
    if has_new_levels:
        study = _with_levels(reader, study)
    if frame is not None:
        return with_covariates(reader, study, frame)
    names = options.named_covariates
    # The user's own column of that name would come before a night's figure.
    may_be_the_users = any(name in study.tables.get(NIGHTS, ()) and name not in study.subjects for name in names)
    if study.has_covariates_from_frame or options.path is None or not (may_be_the_users or _lacking(study, names)):
        return resolve_covariates(study)
    check_files_unchanged(study)
    subjects = study.subjects.loc[:, :"exclusion"]
    return with_covariates(
        reader, replace(study, covariates=derived_covariates(subjects, study.cohort), subjects=subjects)
    )


def _with_levels(reader: Reader, study: Study) -> Study:
    if study.settings.path is None:
        raise InputError("by names a column of the rows, which a Cohort does not have. Use read_study.")
    check_files_unchanged(study)
    again = read_observations(
        reader, reader.source(study.settings).changed(data=study.data, origins=study.covariates, diary=study.diary)
    )
    cohort = again.cohort
    if not (cohort and cohort.ids == study.cohort.ids and np.array_equal(cohort.columns, study.cohort.columns)):
        raise InputError("The rows are no longer those that were read. Give by to read_study.")
    return replace(study, tables={**study.tables, ROW_LEVELS: again.tables[ROW_LEVELS]})


def _from_files(reader: Reader, study: Study) -> Study:
    options = study.settings
    categorical = options.grouped_covariates
    study = with_id_parts(study, categorical)
    wanted = _lacking(study, _wanted(options))
    if file := options.covariates_file(reader.usual_subject):
        required = [name for name in wanted if reader is not TABLE and name.casefold() not in reader.derived]
        required = [name for name in required if not options.may_be_worked_out(name)]
        study = with_further_files(study, table_files(file.path))
        ledger = Ledger(used_values=study.ledger.used_values, covariate_faults=study.ledger.covariate_faults)
        given = read_covariates(file.changed(categorical=_lacking(study, categorical)), required, ledger, others=wanted)
        study.ledger.columns = ledger.columns | study.ledger.columns
        study = joined_by_name(study, given, given.attrs.pop("keys"), Path(file.path).name)
    source = reader.source(options).changed(data=study.data, grouped_covariates=categorical)
    if (rest := _lacking(study, wanted)) and reader is TABLE:
        among_rows = study.tables.get(ROW_COVARIATES, pd.DataFrame())
        if worked_out := [name for name in rest if options.may_be_worked_out(name) and name not in among_rows]:
            header = first_header(source)
            rest = [name for name in rest if name not in worked_out or header.has(name)]
        if not set(rest) <= set(among_rows):
            _require_among_rows(rest, options, source, list(study.covariates))
            among_rows = read_row_covariates(source.changed(row_covariates=rest), study.ledger)
        if rest:
            study = replace(study, tables={**study.tables, ROW_COVARIATES: among_rows})
            study = joined(study, among_rows[rest], "The table")
    _check_rules_name_known_columns(reader, study, source)
    return study


def _wanted(options: Options) -> list[str]:
    """Without a file of covariates, their section speaks of the observations' table."""
    section = options.covariates
    listed = [*(section.columns or ()), *section.categorical] if section and not section.path else []
    return list(dict.fromkeys([*options.named_covariates, *listed]))


def _lacking(study: Study, names: Sequence[str]) -> list[str]:
    present = set(map(header_key, study.covariates))
    return [name for name in names if header_key(name) not in present]


def _check_rules_name_known_columns(reader: Reader, study: Study, source: Source) -> None:
    options, section = study.settings, study.settings.covariates or CovariateOptions()
    known = [*study.cohort.variables, *study.covariates, options.id_column, *(section.subject or ["id"])]
    known += reader.other_columns
    if diary := options.episodes:
        known += [diary.label or "label", *diary.start, *diary.end, *(diary.id or ())]
    known += [name.removeprefix(as_a_filter("")) for name in study.ledger.columns]
    known += filter(None, [options.names_from, options.values_from, options.counts, options.by, options.origin])
    known += [*(options.time or ()), *options.where, *section.where]
    known += (source.subject_table.columns or []) if source.subject_table else []
    for rules in (options, section):
        require_known_columns(rules, dict.fromkeys(known))
