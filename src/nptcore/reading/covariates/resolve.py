"""The covariates that the settings ask about: their spelling, their reference groups, and their checks."""

from dataclasses import replace

import pandas as pd

from nptcore.checks.units import is_a_difference_of_groups
from nptcore.core.covariates import as_groups, is_numeric, suspect_covariates
from nptcore.core.sleep_options import NIGHT_INDICES
from nptcore.core.study import IN_RANGE, NIGHTS, Study, derived_covariates
from nptcore.core.summary_names import summary_names
from nptcore.support.advice import option
from nptcore.support.headers import header_key
from nptcore.support.ids import as_id
from nptcore.support.messages import Concern, InputError, listing


def resolve_covariates(study: Study) -> Study:
    """The covariates that the settings ask for take that spelling, and are checked. With none, all are checked."""
    study = _with_worked_out_columns(study)
    settings = study.settings
    spellings = {header_key(name): name for name in study.covariates}
    summaries = set(map(header_key, summary_names(study.cohort.variables))) - set(spellings)  # the analysis adds those
    names = [
        name
        for name in settings.named_covariates
        if not (settings.may_be_worked_out(name) and header_key(name) in summaries)
    ]
    if unknown := [name for name in names if header_key(name) not in spellings]:
        raise InputError(
            f"There is no covariate {listing(unknown)}; the study has {listing(study.covariates) or 'none'}. Pass "
            "covariates, or name it in read_study's color_by, so that it is read."
        )
    for key in set(map(header_key, names)) - set(map(header_key, settings.grouped_covariates)):
        if key in study.ledger.covariate_faults and not is_numeric(study.covariates[spellings[key]]):
            raise InputError(study.ledger.covariate_faults[key])
    renamed = {spellings[header_key(name)]: name for name in reversed(names) if name not in study.covariates}
    covariates = study.covariates.rename(columns=renamed)
    for name, group in settings.reference.items():
        name = next(own for own in covariates if header_key(own) == header_key(name))
        covariates[name] = _with_reference(covariates[name], as_id(group))
    study = replace(study, covariates=covariates)
    concerns = [concern for concern in study.warnings if not _is_a_finding(study, concern)]
    return replace(study, warnings=[*concerns, *(found for found in _suspects(study) if found not in concerns)])


def _with_worked_out_columns(study: Study) -> Study:
    """They come last, so that a column of the user's with the same name keeps its meaning."""
    tables = [study.tables[IN_RANGE]] if IN_RANGE in study.tables else []
    if NIGHTS in study.tables:
        tables.append(study.tables[NIGHTS].set_index("id").filter(NIGHT_INDICES).dropna(axis=1, how="all"))
    covariates = study.covariates
    for table in tables:
        present = set(map(header_key, covariates))
        covariates = covariates.join(table[[name for name in table if header_key(name) not in present]])
    return replace(study, covariates=covariates)


def _with_reference(values: pd.Series, group: str) -> pd.Series:
    groups = as_groups(values)
    levels = list(groups.cat.remove_unused_categories().cat.categories)
    if group not in levels:
        raise InputError(
            f"{option('reference')}: {values.name!r} has no group {group!r}. Name one of {listing(levels)}."
        )
    return groups.cat.set_categories([group, *(level for level in levels if level != group)], ordered=True)


def _suspects(study: Study) -> list[Concern]:
    """What nptcore worked out itself, such as a night's hours, can have no wrong unit and no code."""
    worked_out = derived_covariates(study.subjects.loc[:, :"exclusion"], study.cohort)
    figures = study.tables.get(NIGHTS, ())
    unchecked = set(map(header_key, [*(study.settings.subject or ()), *worked_out, *figures, *study.settings.in_range]))
    asked = [name for name in study.settings.asked_covariates if name in study.covariates]
    names = [name for name in asked or study.covariates if header_key(name) not in unchecked]
    return list(suspect_covariates(study.covariates[names]))


def _is_a_finding(study: Study, concern: Concern) -> bool:
    """Subjects that seemed to be in another unit may simply be one arm of the study."""
    if concern.kind != "far subject" or concern.column not in study.cohort.variables:
        return False
    groups = [own for _, own in study.covariates.filter(study.settings.model_columns).items() if own.nunique() <= 10]
    values = study.cohort.columns[study.cohort.variables.index(concern.column)]
    return any(is_a_difference_of_groups(values, study.cohort.offsets, own.factorize()[0]) for own in groups)
