"""Which subjects stand for the cohort."""

import numpy as np
import pandas as pd

from nptcore.analysis.prepared import Analysis
from nptcore.core.covariates import is_numeric


def example_ranking(analysis: Analysis) -> pd.Series:
    """The first numeric covariate with three values, of the format's own or of `color_by`; or else an MDS axis."""
    covariates = analysis.study.covariates
    usual = [name for name in covariates if name.casefold() in analysis.study.usual_labels]
    asked = analysis.settings.color_by
    for name in [*(name for name in usual if name in asked), *usual, *asked]:
        if is_numeric(covariates[name]) and covariates[name].nunique() > 2:
            return covariates[name].dropna().rename(analysis.label(name))
    return pd.Series(analysis.embedding.coordinates[:, 0], analysis.cohort.ids, name="Axis 1")


def at_percentiles(values: pd.Series) -> list[str]:
    """The ids at the 10th, 50th and 90th percentiles. Where ties make two of those equal, a next value stands in."""
    ordered = values.sort_index().sort_values(kind="stable")
    places = [round(share * (len(ordered) - 1)) for share in (0.1, 0.5, 0.9)]
    levels, starts, codes = np.unique(ordered, return_index=True, return_inverse=True)
    if len(levels) > 2:
        middle = int(np.clip(codes[places[1]], 1, len(levels) - 2))
        wanted = min(codes[places[0]], middle - 1), middle, max(codes[places[2]], middle + 1)
        places = [at if codes[at] == code else starts[code] for at, code in zip(places, wanted, strict=True)]
    return list(dict.fromkeys(ordered.index[places]))
