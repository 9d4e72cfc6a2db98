"""The usual summaries of each subject."""

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.support.arrays import Floats, Integers


def subject_percentiles(cohort: Cohort, variables: list[int], percentiles: Integers) -> Floats:
    """Of shape (variables, subjects, percentiles), in the input's units."""
    found = np.empty((len(variables), len(cohort), len(percentiles)))
    for index, size in enumerate(cohort.sizes.tolist()):
        ordered = np.sort(cohort.sample(index).T[variables])
        below, share = np.divmod(percentiles * (size - 1), 100)
        low = ordered[:, below]
        found[:, index] = low + (ordered[:, np.minimum(below + 1, size - 1)] - low) * share / 100
    if step := cohort.standardization:
        found = found * np.array(step.spreads)[variables, None, None] + np.array(step.centres)[variables, None, None]
    return found
