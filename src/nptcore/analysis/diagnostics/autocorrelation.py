"""How alike a subject's neighbouring rows are."""

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.support.arrays import Floats

_SERIAL = 0.3  # the typical correlation from which random halves clearly understate the noise
_MOST_ROWS, _FEWEST_ROWS = 5000, 20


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
