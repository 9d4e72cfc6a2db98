"""The data behind the page's map: each subject's place, covariates, percentiles and nearest neighbours."""

import base64
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.diagnostics.subjects import flag_reasons, singled_out
from nptcore.analysis.prepared import Analysis
from nptcore.analysis.summaries import subject_percentiles
from nptcore.core.covariates import is_numeric, two_values_as_groups
from nptcore.plots.colours import CATEGORIES, MISSING_GREY, VIRIDIS
from nptcore.report.sections.flags import CAUSES
from nptcore.support.arrays import Floats

MOST_SUBJECTS = 10_000
_PERCENTILES = (1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99)
_MOST_VALUES = 800_000
_MOST_VARIABLES = 16
_MOST_COVARIATES = 15
_NEIGHBOURS = 5


def explorer_data(analysis: Analysis) -> dict[str, Any]:
    drawn, scope = analysis.sample(MOST_SUBJECTS)
    covariates = analysis.study.covariates.loc[list(drawn.ids)]
    asked = analysis.settings.asked_covariates
    names = list(dict.fromkeys([*asked, *covariates.columns.drop("odi_per", errors="ignore")]))[
        : max(_MOST_COVARIATES, len(asked))
    ]
    columns = [
        (analysis.label(name), two_values_as_groups(analysis.study.covariates[name]).loc[covariates.index])
        for name in names
    ]
    variables = analysis.most_varying_variables[
        : min(_MOST_VARIABLES, _MOST_VALUES // (len(drawn) * len(_PERCENTILES)))
    ]
    percentiles = subject_percentiles(drawn, _PERCENTILES)[variables]
    neighbours, distances = analysis.neighbours(drawn, min(_NEIGHBOURS, len(drawn) - 1))
    reasons = singled_out(flag_reasons(analysis.flags)).loc[list(drawn.ids)]
    return {
        "scope": f"{scope}, placed approximately" if analysis.embedding.approximate else scope,
        "ids": drawn.ids,
        "places": _packed(analysis.places(drawn)),
        "axes": [
            f"Axis {k + 1} ({np.nan_to_num(share):.0%} of the variation)"
            for k, share in enumerate(analysis.embedding.explained)
        ],
        "radii": _packed(np.nan_to_num(analysis.radii(drawn))),
        "palette": {"groups": CATEGORIES, "scale": VIRIDIS.split(), "grey": MISSING_GREY},
        "covariates": [_covariate(*pair) for pair in [*columns, ("Observations", pd.Series(drawn.sizes, dtype=float))]],
        "levels": _PERCENTILES,
        "variables": [
            {"name": analysis.label(drawn.variables[j]), "cohort": np.quantile(own, [0.1, 0.5, 0.9], axis=0).tolist()}
            | {"origin": own[0, 0], "values": _packed(own - own[0, 0])}  # single precision suffices for differences
            for j, own in zip(variables, percentiles, strict=True)
        ],
        "hidden": drawn.dimension - len(variables),
        "flags": {CAUSES[name]: np.flatnonzero(own).tolist() for name, own in reasons.items()},
        "leftOut": analysis.study.subjects["exclusion"][lambda reasons: reasons != ""].head(MOST_SUBJECTS).to_dict(),
        "neighbours": neighbours.tolist(),
        "distances": _packed(distances),
    }


def _packed(values: Floats) -> str:
    return base64.b64encode(values.clip(-1e38, 1e38).astype("<f4").tobytes()).decode()


def _covariate(name: str, values: pd.Series) -> dict[str, Any]:
    if is_numeric(values):
        return {"name": name, "values": list(map(_shortened, values.tolist()))}
    codes, groups = pd.factorize(values, sort=True)
    return {"name": name, "groups": list(groups), "values": [None if code < 0 else code for code in codes.tolist()]}


def _shortened(value: float) -> float | None:
    if np.isnan(value):
        return None
    return round(value) if abs(value) >= 1e4 else float(f"{value:.5g}")
