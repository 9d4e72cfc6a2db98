"""Read a cohort's files into the workflow's own form."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nptcore.errors import InputError
from nptcore.pipeline.store import save_cohort, save_frame, write_table
from nptcore.readers.long_table import read_long_table
from nptcore.storage import write_json

log = logging.getLogger(__name__)


def ingest(source: Mapping[str, Any], synthetic: bool, cohort: str, intake: str, sizes: str, attrition: str) -> None:
    """The last four arguments are the files to write."""
    variables = source["variables"]
    rows = read_long_table(
        Path(source["path"]), source["subject"], variables, source.get("sheet"), source.get("decimal")
    )
    rows.require_observations(source["min_observations"])
    raw = rows.cohort(variables)
    log.info("%s: %s", rows.source, rows.summary())
    if len(raw) < 2:
        raise InputError(f"{rows.source} leaves one subject, and a distance needs two. Check the ids and the filters.")
    save_frame(intake, rows.subjects())
    write_table(attrition, rows.attrition(), synthetic)
    origin = rows.source
    del rows  # as large as the cohort itself
    try:
        save_cohort(cohort, raw, source["scale"])
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    write_json(sizes, {"subjects": len(raw), "mean_observations": float(raw.sizes.mean())})
