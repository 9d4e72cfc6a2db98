"""The table of subjects: counts, flags and covariates."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from nptcore.analysis.flags import subject_flags
from nptcore.errors import InputError, listing
from nptcore.pipeline.store import load_cohort, load_frame, save_frame, selected_ids, write_table
from nptcore.readers.covariates import read_covariates
from nptcore.readers.tables import header_key

_BOOKKEEPING = ["events_read", "events", "exclusion"]

log = logging.getLogger(__name__)


def write_subjects(
    cohort_file: str,
    intake_file: str,
    table_file: str,
    covariates_file: str,
    flags_file: str,
    settings: Mapping[str, Any] | None,
    color_by: Sequence[str],
    selection: Mapping[str, Any],
    synthetic: bool,
) -> None:
    cohort, table = load_cohort(cohort_file, standardized=False), load_frame(intake_file).set_index("id")
    ids = list(cohort.ids)
    flags = subject_flags(cohort)
    if constant := int((flags["constant"] != "").sum()):
        log.info("%d subjects have a constant variable, whose tau is 0; see %s.", constant, table_file)

    # What the reader worked out, such as ODI, can colour a figure too.
    covariates = table.drop(columns=_BOOKKEEPING)
    derived = {header_key(name): name for name in covariates}
    table = table.join(flags.drop(columns="events"))
    table["compared"] = table.index.isin(selected_ids(cohort.ids, **selection))
    if settings:
        read = read_covariates(settings, [name for name in color_by if header_key(name) not in derived], others=True)
        table["has_covariates"] = table.index.isin(read.index)
        _report_join(settings["path"], ids, read.index)
        taken = {"id", "data", *table.columns}
        table = table.join(read.rename(columns=lambda name: f"covariate_{name}" if name in taken else name))
        covariates = covariates.join(read[[name for name in read if header_key(name) not in derived]])
    for name in color_by:
        if name not in covariates:
            covariates = covariates.rename(columns={derived[header_key(name)]: name})

    save_frame(covariates_file, covariates.loc[ids].rename_axis(None))
    save_frame(flags_file, flags)
    write_table(table_file, table.reset_index(), synthetic)


def _report_join(path: str, ids: list[str], known: pd.Index) -> None:
    missing = [name for name in ids if name not in known]
    if len(missing) == len(ids):
        raise InputError(
            f"No id in {path} matches the cohort. It has {listing(known, 3)}; the cohort has {listing(ids, 3)}. "
            "Check covariates.subject, and that both files spell ids alike."
        )
    if missing:
        log.info("%d of %d subjects have no row in %s and are drawn grey.", len(missing), len(ids), path)
    log.debug("%d rows of %s belong to no subject of the cohort.", len(known) - len(ids) + len(missing), path)
