"""Read a cohort's files into the workflow's own form."""

import logging
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from nptcore.arrays import Integers
from nptcore.errors import InputError
from nptcore.paper import SHHS_COUNTS
from nptcore.pipeline.store import save_cohort, save_frame, write_table
from nptcore.readers.intake import Intake
from nptcore.storage import write_json

log = logging.getLogger(__name__)


def ingest(reader: str, source: Mapping[str, Any], synthetic: bool, files: Mapping[str, str]) -> None:
    """`reader` names a module with a `read_source`; `files` are the ones to write."""
    rows: Intake = import_module(f"nptcore.{reader}").read_source(source)
    rows.require_observations(source["min_observations"])
    raw = rows.cohort(source["variables"])
    log.info("%s: %s", rows.source, rows.summary())
    if len(raw) < 2:
        raise InputError(f"{rows.source} leaves one subject, and a distance needs two. Check the ids and the filters.")
    save_frame(files["intake"], rows.subjects())
    write_table(files["attrition"], rows.attrition(), synthetic)
    write_table(files["counts"], _counts(raw.sizes, source.get("abosa", {}).get("paper_counts", False)), synthetic)
    origin = rows.source
    del rows  # as large as the cohort itself
    try:
        save_cohort(files["cohort"], raw, source["scale"])
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    write_json(files["sizes"], {"subjects": len(raw), "mean_observations": float(raw.sizes.mean())})


def _counts(sizes: Integers, beside_paper: bool) -> list[dict[str, Any]]:
    ours = dict(zip(SHHS_COUNTS, (len(sizes), round(sizes.mean(), 1), sizes.min(), sizes.max()), strict=True))
    if not beside_paper:
        return [{"count": name, "this_run": value} for name, value in ours.items()]
    for name, value in ours.items():
        log.info("%s: %g (the paper: %g)", name.replace("_", " "), value, SHHS_COUNTS[name])
    return [{"count": name, "this_run": value, "quoted_from_paper": SHHS_COUNTS[name]} for name, value in ours.items()]
