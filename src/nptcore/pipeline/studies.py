"""A dataset's study between jobs."""

from typing import Any

import pandas as pd

from nptcore.errors import Concern, InputError
from nptcore.pipeline.store import load_cohort, save_cohort
from nptcore.study import Study, derived_covariates
from nptcore.support.storage import read_json, whole_file, write_json


def save_study(study: Study, scale: str, files: Any) -> None:
    """`files` names the `cohort`, the `subjects` and the `account` of the reading."""
    if len(study.cohort) < 2:
        raise InputError("One subject is left, and a distance needs two. Check the ids and the filters.")
    save_cohort(files.cohort, study.cohort, scale)
    with whole_file(files.subjects) as scratch:
        study.subjects.to_parquet(scratch)
    account = {
        "subjects": len(study.cohort),
        "mean_observations": float(study.cohort.sizes.mean()),
        "attrition": study.attrition.to_dict("list"),
        "warnings": [[concern, concern.kind, concern.column] for concern in study.warnings],
        "notes": study.notes,
        "labels": study.usual_labels,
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
    notes, labels = account["notes"], account["labels"]
    return Study(cohort, covariates, attrition, subjects, concerns, notes, synthetic=synthetic, usual_labels=labels)
