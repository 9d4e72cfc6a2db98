"""Each subject's oxygen desaturation index: kept events per hour of sleep, or a named column."""

from pathlib import Path

import numpy as np

from nptcore.checks.spellings import unmatched_ids
from nptcore.core.ledger import Ledger
from nptcore.core.options import Options, SubjectTable
from nptcore.core.sleep_options import AbosaOptions
from nptcore.reading.covariates.files import read_covariates
from nptcore.reading.rows import Intake
from nptcore.sleep.events import subject_id
from nptcore.support.arrays import Floats
from nptcore.support.messages import InputError, add_warning, listing

_PER_HOUR = {"hours": 1, "minutes": 60, "seconds": 3600}
_HIGHEST_ODI = 360  # an event every ten seconds, all night


def odi_table(spec: Options, settings: AbosaOptions, usual_subject: str) -> SubjectTable | None:
    """The table that holds each subject's sleep time or ODI: its own, or else the covariates'."""
    lookup, covariates = settings.lookup, spec.covariates_file(usual_subject)
    own = {key: value for key, value in lookup.given().items() if key in SubjectTable.model_fields}
    own |= {"columns": [lookup.column], "categorical": []}
    if lookup.path:
        return SubjectTable.model_validate({"subject": "Filename"} | spec.shared_rules() | own)
    if covariates:
        return SubjectTable.model_validate(covariates.given() | own)
    if settings.min_odi or "odi" in map(str.casefold, spec.asked_covariates):
        key = "odi" if settings.odi else "sleep_time"
        raise InputError(
            f"ODI needs the column {lookup.column!r}. Add covariates: {{path: …, subject: …}} or abosa.{key}.path; "
            "or set abosa.min_odi: 0, and leave ODI out of color_by."
        )
    return None


def add_odi(intake: Intake, table: SubjectTable, settings: AbosaOptions) -> None:
    """Adds the facts `odi` and, if it is computed, `sleep_hours`. Both are NaN where they are unknown."""
    values, place = _lookup(intake, table, settings), f"{table.path}, column {settings.lookup.column!r}"
    if settings.odi:
        _require_within(values, _HIGHEST_ODI, intake, place, "events per hour", "Check abosa.odi.column.")
        intake.facts["odi"] = values
        return
    unit, (shortest, longest) = settings.sleep_time.unit, settings.sleep_time.plausible_median_hours
    hours = np.where(values == 0, np.nan, values / _PER_HOUR[unit])
    if np.isnan(hours).all():
        raise InputError(f"{place} has no sleep time for any subject. Check abosa.sleep_time.column.")
    if not shortest <= (median := np.nanmedian(hours)) <= longest:
        raise InputError(
            f"{place}: read as {unit}, the median sleep time is {median:.3g} hours, so the unit seems wrong. Set "
            "abosa.sleep_time.unit to hours, minutes or seconds; if it is right, widen "
            "abosa.sleep_time.plausible_median_hours."
        )
    remedy = f"Correct its sleep time, which is read as {unit}, or leave the cell empty."
    _require_within(hours, max(24, longest), intake, place, "hours of sleep", remedy)
    intake.facts |= {"sleep_hours": hours, "odi": intake.counts() / hours}
    _require_within(intake.facts["odi"], _HIGHEST_ODI, intake, place, "events per hour of sleep", remedy)


def _lookup(intake: Intake, table: SubjectTable, settings: AbosaOptions) -> Floats:
    column = read_covariates(table, [], intake.ledger, numeric=[settings.lookup.column])[settings.lookup.column]
    if not column.index.isin(intake.ids).any():  # ABOSA's own summary lists file names
        for_file = [subject_id(name, settings.subject_pattern, table.path, Ledger()) for name in column.index]
        if set(for_file).isdisjoint(intake.ids):
            raise InputError(
                f"No id in {table.path} matches the events. It has {listing(column.index, 3)}; the events have "
                f"{listing(intake.ids, 3)}. Check covariates.subject and abosa.subject_pattern."
            )
        column = column.set_axis(for_file)
        if column.index.has_duplicates:
            repeated = listing(column.index[column.index.duplicated()], 3)
            raise InputError(f"{table.path} has several recordings of subject {repeated}. Keep one of each.")
    lacking, spare = [name for name in intake.ids if name not in column.index], column.index.difference(intake.ids)
    if lacking and len(spare):
        add_warning(
            unmatched_ids(lacking, list(spare), Path(table.path).name, "_".join(table.subject or table.usual_subject))
        )
    values: Floats = column.reindex(intake.ids).to_numpy(dtype=np.float64)
    return values


def _require_within(values: Floats, most: float, intake: Intake, place: str, unit: str, remedy: str) -> None:
    if (wrong := (values < 0) | (values > most)).any():
        subject = int(wrong.argmax())
        raise InputError(
            f"{place}: subject {intake.ids[subject]!r} would have {values[subject]:.4g} {unit}, which is implausible. "
            f"{remedy}"
        )
