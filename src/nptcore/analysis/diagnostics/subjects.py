"""What may weaken a subject's distances: ties, a constant, a repaired correlation matrix, and autocorrelation."""

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort
from nptcore.distances.npt import NPT
from nptcore.support.arrays import Floats

_SERIAL = 0.3  # the typical correlation from which random halves clearly understate the noise
_MOST_ROWS, _FEWEST_ROWS = 5000, 20
_HEAVY_TIES = 0.25  # share of tied pairs
FEW_OBSERVATIONS = 50


def subject_flags(cohort: Cohort, method: NPT) -> pd.DataFrame:
    """`tie_share` is the share of pairs of observations that are tied, in the subject's most tied variable."""
    prepared = method.prepare(cohort)
    notes = prepared.notes
    pairs = cohort.sizes * (cohort.sizes - 1) // 2
    index = pd.Index(cohort.ids, name="id")
    flags = {
        "events": cohort.sizes,
        "tie_share": prepared.summaries.tied_pairs.max(axis=1) / np.maximum(pairs, 1),
        "constant": [", ".join(notes["constant"].get(name, ())) for name in cohort.ids],
        "repaired": index.isin(notes["repaired"]),
    }
    return pd.DataFrame(flags, index=index)


def autocorrelations(cohort: Cohort) -> Floats:
    """Each subject's lag-one autocorrelation of each variable. NaN if it is small, constant, or sorted by value."""
    found = np.full((len(cohort), cohort.dimension), np.nan)
    for index in np.flatnonzero(cohort.sizes >= _FEWEST_ROWS).tolist():
        values = cohort.sample(index).T[:, :_MOST_ROWS]
        steps = np.diff(values)
        varies = steps.any(axis=1)
        is_sorted = varies & ((steps >= 0).all(axis=1) | (steps <= 0).all(axis=1))
        if not is_sorted.any():
            correlations = 1 - (steps[varies] ** 2).mean(axis=1) / (2 * values[varies].var(axis=1, ddof=1))
            found[index, varies] = correlations + 2 * correlations / values.shape[1]  # its bias in a short series
    return found


def is_serial(correlations: Floats) -> bool:
    """Whether most subjects' rows are a time series, in some variable."""
    return bool(((correlations > _SERIAL).mean(axis=0) > 0.5).any())


def flag_reasons(flags: pd.DataFrame) -> pd.DataFrame:
    """From `subject_flags`, a column for each reason why a subject's distances are less certain."""
    reasons = {"heavy_ties": flags["tie_share"] > _HEAVY_TIES, "few_observations": flags["events"] < FEW_OBSERVATIONS}
    return pd.DataFrame(reasons | {"constant_variable": flags["constant"] != "", "repaired": flags["repaired"]})
