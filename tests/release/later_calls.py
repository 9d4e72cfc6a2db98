"""A program written against the second release. It prints what it finds as JSON."""

import json

import numpy as np
import pandas as pd
from release import calls

import nptcore
from nptcore import NPT, EuclideanNPT

DATA = calls.DATA.with_name("release-2")
NAMES = f"""{calls.NAMES} read_study analyze EuclideanNPT Cohort.standardized_like features pairwise_permanova
    dispersion reliability regress"""


def values():
    study = nptcore.read_study(
        calls.DATA / "events.csv", "id", ["x", "y", "z"], calls.DATA / "people.csv", min_observations=5
    )
    cohort, people = study.cohort.standardized(), study.covariates
    matrix, noise = nptcore.distance_matrix(cohort, NPT(ties="latent")), nptcore.reliability(cohort)
    fit, report = (
        nptcore.regress(cohort, people, ["age", "sex"]),
        nptcore.analyze(study, color_by=["age"], spot_check=20),
    )
    prediction = fit.predict(
        pd.DataFrame({"age": [people["age"].median()], "sex": people["sex"].dropna().iloc[:1].tolist()})
    )
    found = {
        "matrix": matrix.condensed_squared,
        "features": nptcore.features(cohort, EuclideanNPT(cells=8)),
        "adjusted": nptcore.permanova(matrix, people["age"], adjust_for=people[["sex"]]).p_value,
        "dispersion": list(dict(nptcore.dispersion(matrix, people["sex"]).spreads).values()),
        "pairwise": nptcore.pairwise_permanova(matrix, people["sex"])["r_squared"],
        "noise": [noise.noise_share, noise.split_half, *noise.radii],
        # Sex goes with the number of rows here, and its share has since been corrected for that.
        "regress": fit.table.query("term == 'age'")["r_squared"],
        "effects": fit.effects.query("term == 'age'")["effect"][::25],
        "predicted": [*prediction.quantiles.ravel()[::10], *prediction.correlations.ravel()],
        "report": [
            *report.tables["trust"]["spearman"],
            *report.tables["parts"]["share"],
            len(report.figures["mds"].axes),
        ],
    }
    return {name: np.ravel(value).astype(float).tolist() for name, value in found.items()}


if __name__ == "__main__":
    print(json.dumps({"signatures": calls.signatures(NAMES), "values": values()}))
