"""A dataset's study between jobs."""

import io
import zipfile
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from nptcore.api.read import READERS
from nptcore.core.ledger import ColumnAccount, Ledger
from nptcore.core.options import Options
from nptcore.core.study import Study, derived_covariates
from nptcore.pipeline.stored_arrays import load_cohort, save_cohort
from nptcore.reading.covariates.attach import with_covariates
from nptcore.support.messages import Concern, InputError
from nptcore.support.storage import read_json, whole_file, write_json


def save_study(study: Study, scale: str | None, files: Any) -> None:
    """`files` names the `cohort`, the `subjects`, the format's `tables` and the `account` of the reading."""
    if len(study.cohort) < 2:
        raise InputError("One subject is left, and a distance needs two. Check the ids and the filters.")
    save_cohort(files.cohort, study.cohort, scale)
    with whole_file(files.subjects) as scratch:
        study.subjects.to_parquet(scratch)
    with whole_file(files.tables) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, table in study.tables.items():
            archive.writestr(zipfile.ZipInfo(name), table.to_parquet())
    account = {
        "subjects": len(study.cohort),
        "mean_observations": float(study.cohort.sizes.mean()),
        "attrition": study.attrition.to_dict("list"),
        "warnings": [[concern, concern.kind, concern.column] for concern in study.warnings],
        "notes": study.notes,
        "labels": study.usual_labels,
        "methods": study.methods,
        "used": sorted(study.ledger.used_values),
        "columns": {name: asdict(account) for name, account in study.ledger.columns.items()},
    }
    write_json(files.account, account)


def load_study(files: Any, synthetic: bool = False) -> Study:
    cohort, subjects, account = (
        load_cohort(files.cohort, False),
        pd.read_parquet(files.subjects),
        read_json(files.account),
    )
    concerns, attrition = [Concern(*fields) for fields in account["warnings"]], pd.DataFrame(account["attrition"])
    covariates = derived_covariates(subjects, cohort)
    with zipfile.ZipFile(files.tables) as archive:
        tables = {name: pd.read_parquet(io.BytesIO(archive.read(name))) for name in archive.namelist()}
    own = {"usual_labels": account["labels"], "methods": account["methods"], "tables": tables}
    columns = {name: ColumnAccount(**fields) for name, fields in account.get("columns", {}).items()}
    own["ledger"] = Ledger(columns, set(account["used"]))
    return Study(cohort, covariates, attrition, subjects, concerns, account["notes"], synthetic=synthetic, **own)


def load_with_covariates(files: Any, options: Options, synthetic: bool = False) -> Study:
    return with_covariates(READERS[options.format], replace(load_study(files, synthetic), settings=options))
