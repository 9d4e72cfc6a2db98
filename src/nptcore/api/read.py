"""From a cohort's settings to its study, in two steps: the observations, then the covariates."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from nptcore.checks.spellings import suspect_labels
from nptcore.checks.values import suspect_observations
from nptcore.core.cohort import Cohort
from nptcore.core.options import CovariateOptions, Options, Source
from nptcore.core.study import NIGHTS, ROW_LEVELS, Study, derived_covariates
from nptcore.core.transforms import transformed
from nptcore.formats.cells.rules import require_known_columns, unused_rules
from nptcore.formats.paths import table_files
from nptcore.reading.covariates.files import covariates_in_table, read_covariates
from nptcore.reading.covariates.joins import joined, joined_by_name, with_frame, with_id_parts, with_messages
from nptcore.reading.covariates.resolve import resolve_covariates
from nptcore.reading.reader import Reader
from nptcore.reading.rows import Intake, attrition_summary
from nptcore.reading.subjects import ID_PARTS, named_groups
from nptcore.reading.tables import READER as TABLE
from nptcore.sleep.abosa import READER as ABOSA
from nptcore.sleep.oximetry import READER as OXIMETRY
from nptcore.support.errors import InputError, require_integer, warn
from nptcore.support.headers import header_key
from nptcore.support.messages import Messages, add_warning, collect_messages, conclude, note

READERS: dict[str, Reader] = {"table": TABLE, "abosa": ABOSA, "oximetry": OXIMETRY}
ONE_IS_LEFT = "One subject is left, and a distance needs two."

log = logging.getLogger(__name__)


class NoNightLeftError(InputError):
    """There is no cohort, but each night still has its figures."""

    advice: str
    tables: dict[str, pd.DataFrame]
    attrition: pd.DataFrame
    messages: Messages


def read_study(
    path: Any,
    subject: str | Sequence[str] | None = None,
    variables: Sequence[str] | None = None,
    covariates: Any = None,
    *,
    threads: int = 1,
    **keys: Any,
) -> Study:
    """Read observations, and any covariates, from files or a DataFrame.

    Parameters
    ----------
    path : str, pathlib.Path, pandas.DataFrame or anndata.AnnData
        A table, a folder of tables, or a glob.
    subject : str or list of str, optional
        The column of ids, or several that together name a recording. Without it, each file is named after its subject.
    variables : list of str, optional
        The numeric columns. `*` and `?` match several.
    covariates : str, pathlib.Path, dict or pandas.DataFrame, optional
        A file with a row for each subject, the config's `covariates` section, or a DataFrame indexed by id.
    threads : int, default 1
        The number of cores on which to read recordings.
    **keys
        Any other key of a cohort in the config. Those that choose and change values are `where`, `missing`, `replace`,
        `transform`, `min_observations` and `subject_pattern`. Those for other layouts are `names_from`, `values_from`,
        `rows_by`, `stack`, `counts` and `pool`. Those for time series are `time`, `timezone`, `resample`, `drop_flat`,
        `min_day`, `change`, `periods` and `origin`. Those that describe the files are `format`, `sheet`, `encoding` and
        `decimal`. The keys of `analyze` may be given here too.

    Returns
    -------
    Study
        It has `cohort`, which is not standardized; `covariates`, `attrition` and `warnings`.

    Examples
    --------
    >>> import pandas as pd
    >>> from nptcore import read_study
    >>> rows = pd.DataFrame({"id": list("aabbb"), "depth": [4, 6, 5, None, 7]})
    >>> rows.to_csv("events.csv", index=False)
    >>> read_study("events.csv", "id", ["depth"], where={"depth": {"min": 5}}).cohort.sizes.tolist()
    [1, 2]
    """
    frame = covariates if isinstance(covariates, pd.DataFrame) else None
    section = covariates if covariates is None or isinstance(covariates, dict) else {"path": covariates}
    data = path if isinstance(path, pd.DataFrame) or hasattr(path, "obsm") else None
    keys |= {
        "path": path if data is None else f"the {type(data).__name__}",
        "subject": subject,
        "variables": variables,
        "covariates": section if frame is None else None,
    }
    require_integer("threads", threads, 1)
    spec = Options.of(keys)
    study = replace(
        read_observations(source_of(spec).changed(threads=threads, data=data, origins=frame)), settings=spec, data=data
    )
    study = with_covariates(study, spec) if frame is None else _with_unused_rules(with_frame(study, frame))
    warn(study.warnings)
    return study


def source_of(spec: Options) -> Source:
    return READERS[spec.format].source(spec)


def read_observations(source: Source) -> Study:
    """The first half of `read_study`. The workflow runs it apart, so that a new covariate recomputes no matrix."""
    reader = READERS[source.format]
    with collect_messages() as messages:
        rows = reader.read(source)
        rows.require_observations(source.min_observations)
        if source.format == "oximetry" and not rows.kept.any():
            raise _no_night_left(rows, messages)
        if rows.advice_if_too_few and np.count_nonzero(rows.counts()) == 1:
            note(f"{ONE_IS_LEFT} {rows.advice_if_too_few}")
        if not rows.kept.any():
            raise InputError(rows.why_empty())
        subjects = rows.subjects().set_index("id")
        attrition = rows.attrition()
        log.info("%s: %s", rows.source, attrition_summary(attrition))
        add_warning(*suspect_labels(rows.ids, source.id_column, "subject"))
        own: dict[str, Any] = {
            "usual_labels": {**reader.labels, **rows.labels},
            "tables": rows.tables(),
            "methods": rows.methods,
        }
        if messages.named_groups and ID_PARTS not in own["tables"]:
            own["tables"][ID_PARTS] = named_groups(messages.named_groups, source)
        if source.by:
            own["tables"][ROW_LEVELS] = rows.levels_of(source.by).to_frame("level")
        cohort = rows.cohort()
        del rows
        pa.default_memory_pool().release_unused()
        cohort = _checked_and_transformed(cohort, source, ("same observations", "counts") in messages.concerns)
    study = Study(cohort, derived_covariates(subjects, cohort), attrition, subjects, files=reader.files(source), **own)
    return with_messages(study, messages)


def _no_night_left(rows: Intake, messages: Messages) -> NoNightLeftError:
    conclude(messages)
    error = NoNightLeftError(rows.why_empty())
    error.advice = rows.advice_if_too_few
    error.tables = rows.tables()
    error.attrition = rows.attrition()
    error.messages = messages
    return error


def _checked_and_transformed(raw: Cohort, source: Source, is_histogram: bool) -> Cohort:
    """Warnings speak of the file's own values, but none is given for a long tail that the transform has tamed."""
    concerns = suspect_observations(raw.ids, raw.variables, raw.columns, raw.offsets, source.id_column)
    cohort = transformed(raw, source)
    if cohort is not raw:
        after = suspect_observations(cohort.ids, cohort.variables, cohort.columns, cohort.offsets)
        remaining, of_tails = {(c.kind, c.column) for c in after}, ("far value", "one extreme value")
        concerns = [c for c in concerns if c.kind not in of_tails or (c.kind, c.column) in remaining]
    add_warning(*(concern for concern in concerns if not (is_histogram and concern.kind == "same observations")))
    return cohort


def with_covariates(study: Study, spec: Options) -> Study:
    """The second half of `read_study`. What the covariates' file lacks is looked for in the observations' own."""
    reader, section = READERS[spec.format], spec.covariates or CovariateOptions()
    study, source, file = (
        replace(study, settings=spec),
        reader.source(spec).changed(data=study.data),
        spec.covariates_file(reader.usual_subject),
    )
    categorical = spec.grouped_covariates
    study = with_id_parts(study, categorical)
    wanted = _lacking(study, list(dict.fromkeys([*spec.asked_covariates, *spec.reference])))
    with collect_messages() as messages:
        messages.notes += study.notes  # a second look at the covariates says nothing twice
        if file:
            required = [name for name in wanted if reader is not TABLE and name.casefold() not in reader.derived]
            given = read_covariates(file.changed(categorical=_lacking(study, categorical)), required, others=wanted)
            study = replace(study, files=[*study.files, *table_files(file.path)])
            study = joined_by_name(study, given, given.attrs.pop("keys"), Path(file.path).name)
        else:
            wanted = list(dict.fromkeys([*wanted, *(section.columns or ()), *section.categorical]))
        rest = _lacking(study, wanted)
        if rest and reader is TABLE:
            study = joined(study, covariates_in_table(source, rest, categorical), "The table")
    known = [
        *study.cohort.variables,
        *study.covariates,
        spec.id_column,
        *(section.subject or ["id"]),
        *reader.other_columns,
    ]
    known += [
        *filter(None, [spec.names_from, spec.values_from, spec.counts, spec.by, spec.origin]),
        *(spec.time or ()),
        *spec.where,
        *section.where,
    ]
    known += (source.subject_table.columns or []) if source.subject_table else []
    for rules in (spec, section):
        require_known_columns(rules, dict.fromkeys(known))
    return _with_unused_rules(resolve_covariates(with_messages(study, messages)))


def _with_unused_rules(study: Study) -> Study:
    """Only now is it known, as a rule may be meant for the covariates."""
    sections = filter(None, [study.settings, study.settings.covariates])
    idle = [concern for rules in sections for concern in unused_rules(rules, study.used)]
    return replace(study, warnings=[*(c for c in study.warnings if c.kind != "unused rule"), *idle[:1]])


def with_unread_covariates(study: Study) -> Study:
    """Go back to the files for covariates that were asked for only after they were read."""
    spec = study.settings
    came_as_frame = "has_covariates" in study.subjects and spec.covariates is None
    asked = [*spec.asked_covariates, *spec.reference]
    # The user's own column of that name would come before a night's figure.
    may_be_the_users = any(name in study.tables.get(NIGHTS, ()) and name not in study.subjects for name in asked)
    if came_as_frame or spec.path is None or not (may_be_the_users or _lacking(study, asked)):
        return study
    subjects = study.subjects.loc[:, :"exclusion"]
    bare = replace(study, covariates=derived_covariates(subjects, study.cohort), subjects=subjects)
    return replace(with_covariates(bare, spec), files=study.files)


def with_unread_levels(study: Study) -> Study:
    """Likewise for the column that `by` names."""
    if study.settings.path is None:
        raise InputError("by names a column of the rows, which a Cohort does not have. Use read_study.")
    again = read_observations(source_of(study.settings).changed(data=study.data, origins=study.covariates))
    if again.cohort.ids != study.cohort.ids or not np.array_equal(again.cohort.columns, study.cohort.columns):
        raise InputError("The rows are no longer those that were read. Give by to read_study.")
    return replace(study, tables={**study.tables, ROW_LEVELS: again.tables[ROW_LEVELS]})


def _lacking(study: Study, names: Sequence[str]) -> list[str]:
    present = set(map(header_key, study.covariates))
    return [name for name in names if header_key(name) not in present]
