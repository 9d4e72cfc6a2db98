"""A program written against the fourth release. It prints what it finds as JSON."""

import json

import numpy as np
from release import calls, third_calls

import nptcore

DATA = calls.DATA.with_name("release-4")
NAMES = f"{third_calls.NAMES} aspects added_value read_nights Report.save"


def values():
    study = nptcore.read_study(
        calls.DATA / "events.csv", "id", ["x", "y", "z"], calls.DATA / "people.csv", min_observations=5
    )
    cohort = study.cohort.standardized()
    added = nptcore.added_value(cohort, study.covariates, "age")
    found = {
        "p_any": nptcore.associations(cohort, study.covariates, "age + sex")[["p_any", "p_any_adjusted"]],
        "aspects": nptcore.aspects(cohort, study.covariates, "age + sex")[["estimate", "low", "high", "p_adjusted"]],
        "added": [added.subjects, added.subjects_missing, added.subjects_too_small],
    }
    return {name: np.ravel(value).astype(float).tolist() for name, value in found.items()}


if __name__ == "__main__":
    print(json.dumps({"signatures": calls.signatures(NAMES), "values": values()}))
